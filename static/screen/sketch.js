// Draws a figure's lines, markers and bars at once. Plotly takes a second to start, and then replaces it.
const DASHES = { dot: "2 3", dash: "7 5" };
const DAY = 86_400_000;
const MARGIN = { top: 40, right: 16, bottom: 44, left: 64 };

const isGiven = (value) => value !== null && value !== undefined;

function add(parent, name, attributes, text = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
  for (const [key, value] of Object.entries(attributes)) if (isGiven(value)) node.setAttribute(key, value);
  node.textContent = text;
  return node;
}

const isTime = (value) => typeof value === "string" && /^\d{4}-\d\d-\d\d/.test(value);
const time = (text) => Date.parse(`${text.replace(" ", "T").slice(0, 23)}Z`);

/** Places `values` between the pixels `start` and `end`. */
function axis(options = {}, values, start, end) {
  values = values.filter(isGiven);
  const names = options.type === "category" && [...new Set(values)];
  const number = (value) => (names ? names.indexOf(value) : isTime(value) ? time(value) : Number(value));
  const numbers = values.map(number);
  let [low, high] = [Math.min, Math.max].map((pick) => numbers.reduce((a, b) => pick(a, b), numbers[0]));
  const room = names ? 0.5 : (high - low) / 20 || 1;
  [low, high] = options.range?.map(names ? Number : number) ?? [low - room, high + room];
  if (options.autorange === "reversed") [start, end] = [end, start];
  const pixel = (at) => start + ((at - low) / (high - low)) * (end - start);
  const ticks = names ? [...names.entries()] : values.some(isTime) ? times(low, high) : figures(low, high);
  return { number, pixel, ticks, start, end, at: (value) => pixel(number(value)), title: options.title?.text };
}

function multiples(low, high, steps) {
  const step = steps.find((each) => (high - low) / each <= 6) ?? high - low;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function figures(low, high) {
  const steps = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10((high - low) / 6)));
  return multiples(low, high, steps).map((at) => [at, at.toLocaleString("en", { maximumFractionDigits: 6 })]);
}

function times(low, high) {
  const seconds = [1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 10_800, 86_400, 604_800, 2_592_000];
  return multiples(low, high, seconds.map((each) => each * 1000)).map((at) => {
    const date = new Date(at);
    const clock = date.toISOString().slice(11, at % 60_000 ? 19 : 16);
    return [at, high - low > 2 * DAY ? `${date.getUTCDate()}/${date.getUTCMonth() + 1}` : clock];
  });
}

const stroke = (line = {}, colour) => ({
  fill: "none",
  stroke: line.color ?? colour,
  "stroke-width": line.width ?? 2,
  "stroke-dasharray": DASHES[line.dash],
});

function box(parent, [x0, x1], [y0, y1], fill, opacity) {
  const size = { width: Math.abs(x1 - x0), height: Math.abs(y1 - y0) };
  add(parent, "rect", { x: Math.min(x0, x1), y: Math.min(y0, y1), ...size, fill, opacity });
}

function bars(plot, trace, x, y, colour) {
  const across = (scale, value) => [-0.35, 0.35].map((half) => scale.pixel(scale.number(value) + half));
  trace.x.forEach((value, index) => {
    const other = trace.y[index];
    if (!isGiven(other)) return;
    if (trace.orientation !== "h") return box(plot, across(x, value), [y.at(0), y.at(other)], colour);
    const base = x.number(trace.base[index]);
    box(plot, [base, base + value].map(x.pixel), across(y, other), colour, trace.opacity);
  });
}

function scatter(plot, trace, x, y, colour) {
  const points = trace.x.map((value, index) => isGiven(trace.y[index]) && [x.at(value), y.at(trace.y[index])]);
  const mode = trace.mode ?? "lines";
  const to = ([a, b]) => ({ hv: `H${a}V${b}`, vh: `V${b}H${a}` })[trace.line?.shape] ?? `L${a} ${b}`;
  const steps = points.map((point, index) => (!point ? "" : points[index - 1] ? to(point) : `M${point}`));
  if (mode.includes("lines")) add(plot, "path", { d: steps.join(""), ...stroke(trace.line, colour) });
  for (const [cx, cy] of mode.includes("markers") ? points.filter(Boolean) : []) {
    add(plot, "circle", { cx, cy, r: Math.min(Number(trace.marker?.size) || 8, 12) / 2, fill: colour });
  }
}

function axes({ data, layout }, width, height) {
  const ends = (trace) => trace.base?.flatMap((base, index) => [base, time(base) + trace.x[index]]) ?? trace.x;
  const x = axis(layout.xaxis, data.flatMap(ends), MARGIN.left, width - MARGIN.right);
  const floor = height - MARGIN.bottom;
  const ys = {};
  for (const name of new Set(data.map((trace) => trace.yaxis ?? "y"))) {
    const options = layout[name.replace("y", "yaxis")];
    const values = data.filter((trace) => (trace.yaxis ?? "y") === name).flatMap((trace) => trace.y);
    const [start, end] = (options?.domain ?? [0, 1]).map((share) => floor - share * (floor - MARGIN.top));
    ys[name] = axis(options, values, start, end);
  }
  return { x, ys, paper: { at: (share) => floor - share * (floor - MARGIN.top) } };
}

/** `data` and `layout` have their colours resolved. */
export function sketch(element, { data, layout }) {
  const { clientWidth: width, clientHeight: height } = element;
  const { x, ys, paper } = axes({ data, layout }, width, height);
  const { font, colorway, xaxis: { gridcolor } } = layout.template.layout;
  const svg = add(new DocumentFragment(), "svg", { class: "sketch", width, height, "font-size": font.size });
  const say = (text, at, y, anchor = "middle", fill = font.color) =>
    add(svg, "text", { x: at, y, "text-anchor": anchor, fill }, text);
  const grid = (d) => add(svg, "path", { d, stroke: gridcolor });
  for (const [at, label] of x.ticks) {
    grid(`M${x.pixel(at)} ${paper.at(0)}V${paper.at(1)}`);
    say(label, x.pixel(at), paper.at(0) + 16);
  }
  say(x.title, (x.start + x.end) / 2, height - 8);
  for (const y of Object.values(ys)) {
    for (const [at, label] of y.ticks) {
      grid(`M${x.start} ${y.pixel(at)}H${x.end}`);
      say(label, x.start - 4, y.pixel(at) + 4, "end");
    }
  }
  // A nested <svg> clips what lies outside the axes.
  const frame = { x: x.start, y: paper.at(1), width: x.end - x.start, height: paper.at(0) - paper.at(1) };
  const plot = add(svg, "svg", { ...frame, viewBox: Object.values(frame).join(" ") });
  const yOf = (item) => (item.yref === "paper" ? paper : ys[item.yref ?? "y"]);
  for (const shape of layout.shapes ?? []) {
    const [x0, x1] = shape.xref === "paper" ? [x.start, x.end] : [shape.x0, shape.x1].map(x.at);
    const [y0, y1] = [shape.y0, shape.y1].map(yOf(shape).at);
    if (shape.type === "rect") box(plot, [x0, x1], [y0, y1], shape.fillcolor);
    else add(plot, "path", { d: `M${x0} ${y0}L${x1} ${y1}`, ...stroke(shape.line, font.color) });
  }
  const legend = say("", x.start, MARGIN.top - 12, "start");
  data.forEach((trace, index) => {
    const colour = trace.line?.color ?? trace.marker?.color ?? colorway[index % colorway.length];
    (trace.type === "bar" ? bars : scatter)(plot, trace, x, ys[trace.yaxis ?? "y"], colour);
    if (!trace.name || trace.showlegend === false) return;
    add(legend, "tspan", { fill: colour }, DASHES[trace.line?.dash] ? "┄ " : "■ ");
    add(legend, "tspan", {}, `${trace.name}\u2003\u2003`);
  });
  for (const note of layout.annotations ?? []) {
    const at = note.xref === "paper" ? x.start + note.x * (x.end - x.start) : x.at(note.x);
    say(note.text, at, yOf(note).at(note.y) + font.size, "middle", note.font?.color);
  }
  element.replaceChildren(svg);
}
