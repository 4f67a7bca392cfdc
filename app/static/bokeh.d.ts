/** The page loads BokehJS, which draws the studies. */
declare const Bokeh: any
