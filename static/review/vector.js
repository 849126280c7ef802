// The patient's path among the tolerance ellipses of healthy people.
biozCharts.register("vector-plot", (plot, c) => {
  const { escape } = biozCharts;
  const last = plot.r.length - 1;
  const note = (text, x, y, extra) => ({ text, x, y, showarrow: false, font: { size: 11 }, ...extra });
  // The date goes on the side of the latest point that the earlier ones leave free.
  const isHigh = plot.xc.filter((xc) => xc < plot.xc[last]).length > last / 2;
  const topOf = ([percent, r, xc]) => {
    const top = xc.indexOf(Math.max(...xc));
    return note(`${percent} %`, r[top], xc[top], { bgcolor: c.surface, borderpad: 0 });
  };
  return {
    traces: [
      ...plot.ellipses.map(([, x, y]) => ({ x, y, mode: "lines", hoverinfo: "skip", line: { width: 1, color: c.lineStrong } })),
      {
        x: plot.r, y: plot.xc, text: plot.days.map(escape), mode: "lines+markers", line: { width: 1.5, color: c.accent },
        marker: { size: plot.r.map((_, i) => (i === last ? 10 : 5)), color: c.accent, opacity: 1, line: { width: 1, color: c.surface } },
        hovertemplate: "%{text}<br>R/H %{x:.0f}, Xc/H %{y:.1f} Ω/m<extra></extra>",
      },
    ],
    layout: {
      showlegend: false, dragmode: false, margin: { t: 16 },
      xaxis: { title: { text: "R/H, Ω/m" }, showgrid: false, showline: true },
      yaxis: { title: { text: "Xc/H, Ω/m" }, showgrid: false, showline: true, zeroline: false },
      annotations: [
        ...plot.ellipses.map(topOf),
        note(escape(plot.words.wet), 0, 0, { xref: "paper", yref: "paper" }),
        note(escape(plot.words.dry), 1, 1, { xref: "paper", yref: "paper", yshift: 14 }),
        note(escape(plot.days[last]), plot.r[last], plot.xc[last], { yshift: isHigh ? 14 : -14, font: { size: 11, color: c.text } }),
      ],
    },
  };
});
