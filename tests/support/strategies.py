from hypothesis import strategies as st

densities = st.sampled_from([0.0, 1.0]) | st.floats(0, 1, allow_subnormal=False)


@st.composite
def step_data(draw):
    places = sorted(draw(st.sets(st.integers(-600, 600), min_size=1, max_size=8)))
    values = draw(st.lists(densities, min_size=len(places) + 1, max_size=len(places) + 1))
    return {"breaks": [place / 1000 for place in places], "values": values}
