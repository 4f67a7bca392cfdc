// The player of an exported page. app/export/player.py writes its data.
const SECONDS = 6; // for the whole run, at 1×
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const last = data.times.length - 1;
const rounded = (value, digits) => String(Number(value.toPrecision(digits))).replace(/^-/, "−");

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function ticks([low, high], most) {
  const rough = (high - low) / Math.max(2, most);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, i) => (first + i) * step);
}

class Plot {
  constructor(parent, plot, Values, axisName) {
    Object.assign(this, plot, { axisName });
    const figure = add(parent, "figure");
    const legend = add(figure, "figcaption");
    add(legend, "b", plot.title);
    for (const curve of plot.curves) {
      curve.values = new Values(Uint8Array.from(atob(curve.values), (c) => c.charCodeAt(0)).buffer);
      const entry = add(legend, "span");
      const stroke = curve.dashes.length ? (curve.dashes[0] > 1 ? "dashed" : "dotted") : "solid";
      add(entry, "i").style.borderTop = `3px ${stroke} ${curve.colour}`;
      curve.reading = add(entry, "span", curve.label);
    }
    this.canvas = add(figure, "canvas");
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", `${plot.title} against ${axisName}`);
  }

  /** Clears the canvas and draws the axes, in the colours of the present theme. */
  begin() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.canvas.width = Math.round(width * devicePixelRatio);
    this.canvas.height = Math.round(height * devicePixelRatio);
    const pen = (this.pen = this.canvas.getContext("2d"));
    const style = getComputedStyle(this.canvas);
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
    Object.assign(pen, { fillStyle: style.borderTopColor, textAlign: "right" });
    const levels = ticks(this.span, height / 32);
    const left = 8 + Math.max(32, ...levels.map((level) => pen.measureText(rounded(level, 12)).width));
    const [right, top, bottom] = [width - 14, 8, height - 38];
    this.box = [left, top, right - left, bottom - top];
    this.x = (at) => left + ((at - this.extent[0]) / (this.extent[1] - this.extent[0])) * (right - left);
    this.y = (value) => bottom - ((value - this.span[0]) / (this.span[1] - this.span[0])) * (bottom - top);
    for (const level of levels) pen.fillRect(left, Math.round(this.y(level)), right - left, 1);
    pen.fillStyle = style.color;
    for (const level of levels) pen.fillText(rounded(level, 12), left - 6, this.y(level));
    pen.textAlign = "center";
    pen.fillRect(left, bottom, right - left, 1);
    for (const at of ticks(this.extent, width / 70)) {
      pen.fillRect(Math.round(this.x(at)), bottom, 1, 4);
      pen.fillText(rounded(at, 12), this.x(at), bottom + 14);
    }
    pen.fillText(this.axisName, (left + right) / 2, bottom + 30);
    pen.rect(...this.box);
    pen.clip();
  }

  /** Draws `count` values of every curve, from `offset` on. */
  stroke(offset, count, opacity = 1) {
    const { pen } = this;
    for (const curve of [...this.curves].reverse()) {
      Object.assign(pen, { strokeStyle: curve.colour, lineWidth: 2, globalAlpha: opacity });
      pen.lineCap = count === 1 ? "round" : "butt";
      pen.setLineDash(curve.dashes.map((length) => 2 * length));
      pen.beginPath();
      pen.moveTo(this.x(this.at[0]), this.y(curve.values[offset]));
      for (let i = 0; i < count; i++) pen.lineTo(this.x(this.at[i]), this.y(curve.values[offset + i]));
      pen.stroke();
    }
  }

  showFrame(frame) {
    this.begin();
    this.stroke(frame * this.at.length, this.at.length);
  }

  showUpTo(time) {
    const count = Math.max(1, this.at.filter((at) => at <= time * (1 + 1e-12)).length);
    this.begin();
    this.stroke(0, this.at.length, 0.2);
    this.stroke(0, count);
    this.pen.fillRect(Math.floor(this.x(time)), this.box[1], 1, this.box[3]);
    for (const curve of this.curves) {
      curve.reading.textContent = `${curve.label} ${rounded(curve.values[count - 1], 4)}`;
    }
  }
}

const profile = new Plot(byId("profile"), data.profile, Float32Array, "position x");
const traces = data.traces.map((plot) => new Plot(byId("traces"), plot, Float64Array, "time t"));
const scrub = byId("scrub");
let frame = 0;
let request = null;

function show(wanted = frame) {
  frame = Math.max(0, Math.min(last, wanted));
  scrub.value = frame;
  byId("clock").textContent = `t = ${rounded(data.times[frame], 4)}`;
  scrub.setAttribute("aria-valuetext", byId("clock").textContent);
  profile.showFrame(frame);
  for (const trace of traces) trace.showUpTo(data.times[frame]);
}

function pause() {
  cancelAnimationFrame(request);
  request = null;
  byId("play").textContent = "Play";
}

function play() {
  let position = frame === last ? 0 : frame;
  let before;
  function tick(now) {
    const seconds = Math.min(0.1, (now - (before ?? now)) / 1000);
    before = now;
    // The end is held for a moment before the run starts again.
    position = (position + (seconds * byId("speed").value * last) / SECONDS) % (1.1 * last + 1);
    const due = Math.min(last, Math.floor(position));
    if (due !== frame) show(due);
    request = requestAnimationFrame(tick);
  }
  request = requestAnimationFrame(tick);
  byId("play").textContent = "Pause";
}

function toggle() {
  if (request === null) play();
  else pause();
}

function go(wanted) {
  pause();
  show(wanted);
}

scrub.max = last;
scrub.addEventListener("input", () => go(Number(scrub.value)));
byId("play").addEventListener("click", toggle);
byId("back").addEventListener("click", () => go(frame - 1));
byId("forth").addEventListener("click", () => go(frame + 1));
addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.tagName === "SELECT") return;
  const wanted = { ArrowLeft: frame - 1, ArrowRight: frame + 1, Home: 0, End: last }[event.key];
  if (wanted !== undefined) go(wanted);
  else if (event.key === " " && event.target.tagName !== "BUTTON") toggle();
  else return;
  event.preventDefault();
});
addEventListener("resize", () => show());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => show());

show();
if (last > 0 && !matchMedia("(prefers-reduced-motion: reduce)").matches) play();
