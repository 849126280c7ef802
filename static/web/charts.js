// The chart theme. A page's script calls biozCharts.register(elementId, build), where
// build(data, colours) returns {traces, layout, onClick}, and data is the JSON script that the
// element's data-source names. Charts are drawn again when the page or the colour scheme changes.
window.biozCharts = (() => {
  const TOKENS = {
    text: "--text", muted: "--muted", line: "--line", lineStrong: "--line-strong",
    surface: "--surface", sunken: "--sunken", accent: "--accent", danger: "--danger",
    good: "--good", caution: "--caution-mark", band: "--chart-band", normal: "--chart-normal",
    second: "--chart-second", font: "--font",
  };
  const config = { displayModeBar: false, responsive: true, showTips: false };
  const builders = new Map();

  function colours() {
    const style = getComputedStyle(document.body);
    const entries = Object.entries(TOKENS);
    return Object.fromEntries(entries.map(([key, name]) => [key, style.getPropertyValue(name).trim()]));
  }

  function template(c) {
    const axis = {
      gridcolor: c.line, linecolor: c.line, zerolinecolor: c.lineStrong, automargin: true,
      title: { standoff: 8 },
    };
    return {
      layout: {
        font: { family: c.font, size: 12, color: c.muted },
        paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
        colorway: [c.accent, c.second, c.caution, c.muted],
        margin: { l: 8, r: 12, t: 8, b: 8 },
        legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
        hoverlabel: { bgcolor: c.surface, bordercolor: c.lineStrong, font: { color: c.text, family: c.font } },
        // On a touch screen a drag must scroll the page.
        dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
        xaxis: axis, yaxis: axis,
      },
    };
  }

  async function draw(id) {
    const element = document.getElementById(id);
    if (!element) return;
    const c = colours();
    const source = document.getElementById(element.dataset.source);
    const chart = await builders.get(id)(source && JSON.parse(source.textContent), c, element);
    await Plotly.react(element, chart.traces, { template: template(c), ...chart.layout }, config);
    element.removeAllListeners("plotly_click");
    if (chart.onClick) element.on("plotly_click", (event) => chart.onClick(event.points[0]));
  }

  const drawAll = () => builders.forEach((_, id) => draw(id));
  document.addEventListener("biozweb:updated", drawAll);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);

  return {
    config,
    draw,
    register(id, build) {
      builders.set(id, build);
      return draw(id);
    },
    // Plotly reads tags in labels and %{…} in hover templates, so users' text goes through this.
    escape: (text) => String(text).replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`),
  };
})();
