// Draws each `.chart` from the figure inside it. Plotly is fetched only when a page has one.
import { sketch } from "./sketch.js";

const DATES = document.documentElement.lang.startsWith("zh")
  ? { month: "%-m/%Y", dayMonth: "%-d/%-m", dayMonthYear: "%-d/%-m/%Y" }
  : { month: "%b %Y", dayMonth: "%-d %b", dayMonthYear: "%-d %b %Y" };
const CONFIG = { displayModeBar: false, responsive: true, locale: "hk", locales: { hk: { format: DATES } } };
const figures = new Map();
let loading;

function plotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = document.body.dataset.plotly;
    script.onload = () => resolve(window.Plotly);
    script.onerror = reject;
    // Only once the sketch is on the screen, since Plotly holds up the page while it starts.
    const start = () => document.head.append(script);
    if (document.hidden) start();
    else requestAnimationFrame(() => setTimeout(start));
  });
  return loading;
}

/** A copy of `value` in which each "var(--token)" is the colour that it now stands for. */
function coloured(value) {
  const probe = document.body.appendChild(document.createElement("span"));
  const known = new Map();
  const resolve = (_, item) => {
    if (typeof item !== "string" || !item.startsWith("var(--")) return item;
    if (!known.has(item)) {
      probe.style.color = item;
      known.set(item, getComputedStyle(probe).color);
    }
    return known.get(item);
  };
  const copy = JSON.parse(JSON.stringify(value), resolve);
  probe.remove();
  return copy;
}

function template() {
  const axis = {
    automargin: true,
    gridcolor: "var(--line)",
    linecolor: "var(--line-strong)",
    zerolinecolor: "var(--line-strong)",
    exponentformat: "none",
    separatethousands: true,
    title: { standoff: 8 },
  };
  return {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "var(--muted)" },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      colorway: [1, 2, 3, 4].map((n) => `var(--series-${n})`),
      margin: { t: 16, r: 16, b: 32, l: 48 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hoverlabel: {
        bgcolor: "var(--surface)",
        bordercolor: "var(--line-strong)",
        font: { color: "var(--text)" },
      },
      xaxis: axis,
      yaxis: axis,
    },
  };
}

export async function draw(element, figure) {
  figures.set(element, figure);
  const { data, layout } = coloured({
    data: figure.data,
    layout: { uirevision: "kept", ...figure.layout, template: template() },
  });
  if (!window.Plotly) {
    try {
      sketch(element, { data, layout });
    } catch (error) {
      console.debug("This figure waits for Plotly.", error); // a site's own rule may draw anything
    }
  }
  const Plotly = await plotly();
  if (!element.isConnected || figures.get(element) !== figure) return;
  element.querySelector(".sketch")?.remove();
  await Plotly.react(element, data, layout, CONFIG);
}

function drawNew() {
  const dropped = [...figures.keys()].filter((element) => !element.isConnected);
  for (const source of document.querySelectorAll(".chart > script")) {
    let element = source.parentElement;
    source.remove();
    // A refreshed fragment gets its old chart back, so that it neither blinks nor loses its zoom.
    const old = dropped.find((chart) => !chart.isConnected && chart.ariaLabel === element.ariaLabel);
    if (old) {
      element.replaceWith(old);
      element = old;
    }
    draw(element, JSON.parse(source.textContent));
  }
  for (const element of dropped.filter((chart) => !chart.isConnected)) {
    figures.delete(element);
    window.Plotly?.purge(element);
  }
}

function redraw() {
  for (const [element, figure] of figures) draw(element, figure);
}

drawNew();
document.addEventListener("htmx:afterSwap", drawNew);
document.addEventListener("theme", redraw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
