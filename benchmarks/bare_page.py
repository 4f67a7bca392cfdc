"""The yardstick for the cost of a page: 15 sliders and five default Bokeh figures with legends."""

import panel as pn
from bokeh.plotting import figure

sliders = [pn.widgets.FloatSlider(label=f"Slider {i}", start=0, end=1) for i in range(15)]
figures = [figure() for _ in range(5)]
for plot in figures:
    plot.line([0, 1], [0, 1], legend_label="line")
pn.Row(pn.Column(*sliders), pn.Column(*figures)).servable()
