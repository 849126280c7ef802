// Which range of the recording is shown. The server sends only that range, reduced to the width
// of the screen. The range is kept in the address, so that it can be passed to a colleague.
(() => {
  const SHORTEST_S = 1;
  const NOTHING = { traces: [], layout: { xaxis: { visible: false }, yaxis: { visible: false } } };
  const byId = (id) => document.getElementById(id);
  const duration = Math.max(Number(byId("signals").dataset.duration), SHORTEST_S);
  const asked = location.hash.match(/^#t=([\d.]+),([\d.]+)$/)?.slice(1).map(Number);
  let range = within(asked?.every(Number.isFinite) ? asked : [0, duration]);
  let drawing = false;
  let stale = false;

  function within([from, to]) {
    const width = Math.min(Math.max(to - from, SHORTEST_S), duration);
    const start = Math.min(Math.max((from + to - width) / 2, 0), duration - width);
    return [start, start + width];
  }

  async function fetched(element, [from, to]) {
    const columns = Math.min(Math.max(element.clientWidth, 50), 4000);
    const query = new URLSearchParams({ start_s: from.toFixed(3), end_s: to.toFixed(3), columns });
    const data = await fetch(`${element.dataset.url}?${query}`).then((response) => response.json()).catch(() => null);
    byId("signals-problem").hidden = data !== null;
    return data;
  }

  function showControls() {
    const width = range[1] - range[0];
    const text = range.map((s) => biozRecording.clock(s)).join("–");
    const step = Math.min(width / 10, (duration - width) / 10) || 1;
    const disabled = duration - width < 0.01;
    Object.assign(byId("position"), { max: duration - width, step, value: range[0], ariaValueText: text, disabled });
    byId("shown-range").textContent = text;
    for (const button of document.querySelectorAll("[data-width]")) {
      button.ariaPressed = Math.abs(Math.min(Number(button.dataset.width), duration) - width) < 0.01;
    }
  }

  // One request at a time, and then the latest range: a dragged slider queues up nothing.
  async function show(wanted) {
    range = within(wanted);
    showControls();
    stale = true;
    if (drawing) return;
    drawing = true;
    try {
      while (stale) {
        stale = false;
        await biozCharts.draw("signals");
        if (!stale) await biozCharts.draw("components");
      }
      history.replaceState(null, "", `#t=${range.map((s) => s.toFixed(1))}`);
    } finally {
      drawing = false;
    }
  }

  biozCharts.register("signals", async (_, colours, element) => {
    if (!element.on) {
      await Plotly.newPlot(element, [], { ...NOTHING.layout, paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)" }, biozCharts.config);
      element.on("plotly_relayout", (change) => {
        if ("xaxis.range[0]" in change) show([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
      });
      element.on("plotly_doubleclick", () => show([0, duration]));
    }
    showControls();
    const shown = range;
    const data = await fetched(element, shown);
    return data?.rows.length ? biozRecording.signals(data, shown, element, colours) : NOTHING;
  });

  biozCharts.register("components", async (_, colours, element) => {
    const data = await fetched(element, range);
    const paragraph = (textContent) => Object.assign(document.createElement("p"), { textContent });
    byId("window-lines").replaceChildren(...(data?.lines ?? []).map(paragraph));
    element.hidden = !data?.curves;
    return data?.curves ? biozRecording.components(data, element, colours) : NOTHING;
  });

  biozCharts.register("average-beat", biozRecording.averageBeat);

  // On the document, because live.js replaces the page's content when the analysis ends.
  document.addEventListener("click", ({ target }) => {
    const { width, move, range: stretch } = target.closest("button, a")?.dataset ?? {};
    const [middle, now] = [(range[0] + range[1]) / 2, range[1] - range[0]];
    if (width) show([-0.5, 0.5].map((side) => middle + side * Math.min(Number(width), duration)));
    if (move) show(range.map((s) => s + Number(move) * now));
    if (stretch) show(stretch.split(" ").map((s, i) => Number(s) + (i ? 10 : -10)));
  });
  document.addEventListener("input", ({ target }) => {
    if (target.id === "position") show([target.valueAsNumber, target.valueAsNumber + range[1] - range[0]]);
  });
})();
