import asyncio

from nonlocal_traffic.app.server.tasks import Tasks


def test_a_task_that_is_cancelled_as_its_answer_comes_shows_nothing():
    """Or the verdict on one scenario would stand beside the next."""

    async def scene():
        tasks, shown = Tasks(lambda: True), []
        begun, answer = asyncio.Event(), asyncio.get_running_loop().create_future()

        async def verify():
            begun.set()
            shown.append(await answer)

        tasks.open()
        tasks.start("verify", verify)
        await begun.wait()
        answer.set_result("real")
        tasks.cancel("verify")
        await asyncio.sleep(0.01)
        assert shown == []

    asyncio.run(scene())
