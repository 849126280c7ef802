// The patient's chart: any number of panels on one time axis, under a strip of treatments and
// sessions without figures. Times are the patient's wall clock as text, which also sorts.
(() => {
  const DAY_MS = 86400e3;
  const PX = { strip: 26, first: 270, other: 104, gap: 30, axis: 36 };
  const element = document.getElementById("trend-chart");
  const buttons = [...document.querySelectorAll(".ranges button")];
  const { escape } = biozCharts;
  let days = null;
  let whole = null;

  // UTC serves only as a calendar without clock changes.
  const toMs = (wall) => Date.parse(`${wall.replace(" ", "T")}Z`);
  const toWall = (ms) => new Date(ms).toISOString().slice(0, 16).replace("T", " ");
  const language = document.documentElement.lang === "en" ? "en-GB" : document.documentElement.lang;
  const dates = (options) => new Intl.DateTimeFormat(language, { timeZone: "UTC", ...options });
  const fullDate = dates({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
  const when = (wall) => `${fullDate.format(toMs(wall))}, ${wall.slice(11)}`;
  const number = (value, decimals) => value.toFixed(decimals).replace("-", "−");

  function rangeOf(data) {
    const times = data.panels.flatMap((panel) => Object.values(panel.dots).flat().map((dot) => dot[0])).sort();
    const now = Math.max(toMs(data.now), toMs(times.at(-1)));
    const [ageOfFirst, ageOfLast] = [times[0], times.at(-1)].map((time) => (now - toMs(time)) / DAY_MS);
    // At first, the shortest range that holds everything, up to three months if they hold anything.
    days ??= [7, 31].find((span) => ageOfFirst < span) ?? (ageOfLast < 80 ? 92 : 0);
    const span = DAY_MS * (days || Math.max(ageOfFirst * 1.02, 7));
    return [toWall(now - span), toWall(now + span / 60)];
  }

  // Round dates, named in the page's language.
  function ticks([from, to], most) {
    const all = [];
    for (let ms = Math.ceil(toMs(from) / DAY_MS) * DAY_MS; ms <= toMs(to); ms += DAY_MS) all.push(new Date(ms));
    const day = { day: "numeric", month: "short" };
    const month = { month: "short", year: "numeric" };
    const every = (months) => (date) => date.getUTCDate() === 1 && date.getUTCMonth() % months === 0;
    const choices = [
      [() => true, { weekday: "short", day: "numeric" }],
      [(date) => Math.round(date / DAY_MS) % 2 === 0, day],
      [(date) => date.getUTCDay() === 1, day],
      [(date) => [1, 15].includes(date.getUTCDate()), day],
      [every(1), month], [every(3), month], [every(6), month], [every(12), month],
    ];
    const [keep, format] = choices.find(([test]) => all.filter(test).length <= most) ?? choices.at(-1);
    const kept = all.filter(keep);
    return { tickvals: kept.map((date) => toWall(+date)), ticktext: kept.map(dates(format).format) };
  }

  function dotTraces(data, panel, yaxis, c, inRange, size, [low, high] = [-Infinity, Infinity]) {
    const markers = {
      accept: { symbol: "circle", color: c.accent, size },
      after: { symbol: "diamond-open", color: c.accent, size: size + 1 },
      caution: { symbol: "triangle-up", color: c.caution, size: size + 4 },
      aside: { symbol: "square-open", color: c.muted, size: size + 3 },
      logged: { symbol: "line-ew-open", color: c.second, size },
    };
    return Object.entries(panel.dots).flatMap(([name, all]) => Object.entries(markers).flatMap(([mark, marker]) => {
      const dots = all.filter((dot) => dot[2] === mark && inRange(dot[0]));
      const text = dots.map(([time, value, , session, sd]) => [
        `<b>${escape(name || panel.title)} ${number(value, panel.decimals)}${sd ? ` ± ${sd}` : ""} ${escape(panel.unit)}</b>`,
        when(time),
        ...[data.words[mark], ...(data.sessions[session]?.slice(1) ?? [])].filter(Boolean).map(escape),
      ].join("<br>"));
      const [x, y, customdata] = [0, 1, 3].map((column) => dots.map((dot) => dot[column]));
      const shown = y.map((value) => Math.min(Math.max(value, low), high));
      return dots.length ? [{ name: mark, mode: "markers", x, y: shown, cliponaxis: false, customdata, text, marker, yaxis, hoverinfo: "text" }] : [];
    }));
  }

  // Unmarked, a reading that sits at the edge would be read as the edge's value.
  function offScaleTrace(panel, yaxis, c, inRange, [low, high] = [-Infinity, Infinity]) {
    const dots = Object.values(panel.dots).flat().filter(([time, value]) => inRange(time) && (value < low || value > high));
    return {
      name: "off-scale", mode: "markers+text", yaxis, cliponaxis: false, hoverinfo: "skip", marker: { size: 8, opacity: 0 },
      x: dots.map(([time]) => time), y: dots.map(([, value]) => (value > high ? high : low)),
      text: dots.map(([, value]) => (value > high ? "↑" : "↓")), textfont: { color: c.text, size: 14 },
      textposition: dots.map(([, value]) => (value > high ? "bottom center" : "top center")),
    };
  }

  function bandTraces([x, value, low, high], yaxis, c) {
    const shared = { x, yaxis, mode: "lines", hoverinfo: "skip" };
    return [
      { ...shared, y: low, line: { width: 0 } },
      { ...shared, y: high, line: { width: 0 }, fill: "tonexty", fillcolor: c.band },
      { ...shared, y: value, line: { width: 1.25, color: c.accent } },
    ];
  }

  function stripTraces(data, c, inRange, size) {
    const trace = (name, rows, y, marker, text, session = () => null) => ({
      name, mode: "markers", yaxis: "y", x: rows.map((row) => row[0]), y: rows.map(() => y), marker,
      text: rows.map(text), customdata: rows.map(session), hoverinfo: "text",
    });
    const treated = (inferred) => data.treatments.filter((row) => row[1] === inferred && inRange(row[0]));
    const lines = (row) => row[2].map(escape).join("<br>");
    const triangle = (symbol) => ({ symbol, size: size + 2, color: c.second });
    return [
      trace("treatments", treated(false), 0.25, triangle("triangle-down"), (row) => `${when(row[0])}<br>${lines(row)}`),
      trace("inferred", treated(true), 0.25, triangle("triangle-down-open"), (row) => `${fullDate.format(toMs(row[0]))}<br>${lines(row)}`),
      trace("unused", data.unused.filter((row) => inRange(row[0])), 0.75, { symbol: "x-thin-open", size: 7, color: c.text },
        (row) => `${when(row[0])}<br>${escape(row[2])}`, (row) => row[3]),
    ];
  }

  // Readings that are not believed do not set the scale; beyond it, they sit at its edge.
  function valueRange(panel, inRange, targets) {
    const values = [
      ...Object.values(panel.dots).flat().filter((dot) => inRange(dot[0]) && dot[2] !== "aside").map((dot) => dot[1]),
      ...panel.bands.flatMap(([x, , low, high]) => x.flatMap((time, i) => (inRange(time) ? [low[i], high[i]] : []))),
      ...(panel.normal ?? []), ...(panel.limit === null ? [] : [panel.limit]), ...targets.map((target) => target[1]),
    ];
    if (!values.length) return { showticklabels: false, showgrid: false };
    const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
    const half = 0.57 * Math.max(high - low, panel.least_span);
    return { range: [(low + high) / 2 - half, (low + high) / 2 + half] };
  }

  // A title too long for a phone starts over the axis, and shrinks only if it must.
  function titleFit({ title, unit }, margin, color) {
    const pen = document.createElement("canvas").getContext("2d");
    pen.font = `bold 12px ${getComputedStyle(element).fontFamily}`;
    const { width } = pen.measureText(`${title}, ${unit}`);
    const room = element.clientWidth - margin.r;
    if (width <= room - margin.l) return {};
    return { xshift: -margin.l, font: { color, size: 12 * Math.min(1, room / width) } };
  }

  // The page holds only the end of a long record. The rest is fetched when a range needs it.
  async function dataFor(recent) {
    const reachesBack = recent.since && (rangeOf(recent)[0] < recent.since || days === 0);
    if (reachesBack && !whole) {
      element.ariaBusy = true;
      whole = await fetch(element.dataset.whole).then((answer) => answer.json()).then((body) => body.chart, () => null);
      element.ariaBusy = false;
    }
    document.getElementById("trend-unloaded").hidden = !reachesBack || Boolean(whole);
    return (reachesBack && whole) || recent;
  }

  biozCharts.register("trend-chart", async (recent, c) => {
    const data = await dataFor(recent);
    const range = rangeOf(data);
    const inRange = (time) => time >= range[0] && time <= range[1];
    const pxPerDay = element.clientWidth / ((toMs(range[1]) - toMs(range[0])) / DAY_MS);
    const size = Math.max(3, Math.min(7, 2.5 + pxPerDay / 4));
    const heights = data.panels.map((_, i) => (i ? PX.other : PX.first));
    const total = heights.reduce((sum, height) => sum + height + PX.gap, PX.strip - 6);
    const share = (px) => Math.max(1 - px / total, 0);
    const traces = stripTraces(data, c, inRange, size);
    const layout = {
      height: total + PX.axis, showlegend: false, hovermode: "closest", dragmode: false,
      margin: { l: 40, r: 4, t: 0, b: PX.axis }, shapes: [], annotations: [],
      xaxis: { type: "date", range, anchor: `y${heights.length + 1}`, fixedrange: true, ...ticks(range, element.clientWidth / 70) },
      yaxis: { domain: [share(PX.gap - 6 + PX.strip), share(PX.gap - 6)], range: [0, 1], visible: false, fixedrange: true },
    };
    const label = (text, place, color = c.muted) => layout.annotations.push({
      text, showarrow: false, xref: "paper", yanchor: "bottom", font: { color, size: 12 }, ...place,
    });
    let top = PX.gap - 6 + PX.strip;
    data.panels.forEach((panel, i) => {
      const yaxis = `y${i + 2}`;
      const across = { xref: "paper", x0: 0, x1: 1, yref: yaxis, layer: "below" };
      const targets = panel.target.filter((_, n) => !(panel.target[n + 1]?.[0] <= range[0]));
      layout[`yaxis${i + 2}`] = {
        domain: [share(top + heights[i]), share(top)], nticks: i ? 4 : 8, fixedrange: true, automargin: false,
        ...valueRange(panel, inRange, targets),
      };
      label(`<b>${escape(panel.title)}</b>, ${escape(panel.unit)}`, { x: 0, xanchor: "left", yref: "paper", y: share(i ? top - 2 : PX.gap - 8), ...titleFit(panel, layout.margin, c.text) }, c.text);
      if (panel.normal) layout.shapes.push({ ...across, type: "rect", y0: panel.normal[0], y1: panel.normal[1], fillcolor: c.normal, line: { width: 0 } });
      if (panel.limit !== null) {
        layout.shapes.push({ ...across, type: "line", y0: panel.limit, y1: panel.limit, line: { color: c.lineStrong, width: 1, dash: "dot" } });
        label(`${escape(data.words.limit)} ${number(panel.limit, 1)}`, { x: 0, xanchor: "left", yref: yaxis, y: panel.limit });
      }
      if (targets.length) {
        const steps = [...targets, [range[1], targets.at(-1)[1]]];
        const history = targets.slice(-3).map((target) => number(target[1], 1)).join(" → ");
        traces.push({
          name: "target", mode: "lines", yaxis, x: steps.map((step) => step[0]), y: steps.map((step) => step[1]),
          line: { shape: "hv", dash: "4px,3px", width: 1.25, color: c.text }, hoverinfo: "skip",
        });
        label(`╌ ${escape(data.words.target)} ${history}`, { x: 1, xanchor: "right", yref: "paper", y: share(i ? top - 2 : PX.gap - 8) });
      }
      const scale = layout[`yaxis${i + 2}`].range;
      traces.push(
        ...panel.bands.flatMap((band) => bandTraces(band, yaxis, c)),
        ...dotTraces(data, panel, yaxis, c, inRange, i ? size - 0.5 : size, scale),
        offScaleTrace(panel, yaxis, c, inRange, scale),
      );
      top += heights[i] + PX.gap;
    });
    for (const [time, text] of data.breaks.filter((row) => inRange(row[0]))) {
      layout.shapes.push({ type: "line", x0: time, x1: time, yref: "paper", y0: 0, y1: share(4), line: { color: c.lineStrong, width: 1, dash: "dash" } });
      // Near the left edge it would run into the panel's title, so it goes below and to the right.
      const crowded = ((toMs(time) - toMs(range[0])) / DAY_MS) * pxPerDay < 230;
      const place = crowded ? { xanchor: "left", y: share(PX.gap + PX.strip + 10) } : { xanchor: "right", y: share(PX.gap - 8) };
      label(escape(text), { xref: "x", x: time, yref: "paper", ...place });
    }
    element.style.height = `${layout.height}px`;
    for (const button of buttons) button.ariaPressed = Number(button.dataset.days) === days;
    const onClick = ({ customdata }) => {
      const session = data.sessions[customdata];
      if (session) location.assign(data.session_url.replace(/0{8}[-0]+/, session[0]));
    };
    return { traces, layout, onClick };
  });

  for (const button of buttons) {
    button.addEventListener("click", () => {
      days = Number(button.dataset.days);
      biozCharts.draw("trend-chart");
    });
  }
})();
