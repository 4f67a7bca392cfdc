import asyncio

from nonlocal_traffic.app.server.memory import MemoryBudget


def test_a_large_run_waits_for_room_and_a_small_one_never_does():
    async def scene():
        memory, entered = MemoryBudget(100e6), []

        async def stay(size):
            async with memory.taken(size):
                entered.append(size)
                await asyncio.Event().wait()

        tasks = [asyncio.create_task(stay(size)) for size in (60e6, 50e6, 40e6, 1e6)]
        await asyncio.sleep(0)
        assert entered == [60e6, 40e6, 1e6]
        tasks[0].cancel()
        for _ in range(3):
            await asyncio.sleep(0)
        assert entered[3:] == [50e6]

    asyncio.run(scene())
