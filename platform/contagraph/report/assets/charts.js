"use strict";

// Okabe and Ito's colours. Series also differ in shape or dash, so colour is never the only cue.
const BLUE = "#0072b2", ORANGE = "#d55e00", GREY = "#8a94a0", INK = "#1b2430";
const PRINT_WIDTH = 680;

// Plotly reads a subset of HTML in labels.
const asText = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function draw(element, traces, layout) {
  const common = {
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    margin: { l: 55, r: 15, t: 30, b: 40 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
  };
  const config = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
  };
  element.style.height = `${layout.height}px`;
  return Plotly.react(element, traces, { ...common, ...layout }, config);
}

function banded(curve, name, label, colour, more) {
  const edge = { x: curve.time, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
  const known = curve.time.map((_, at) => at).filter((at) => curve[name][at] !== null);
  const outline = (values, order) => order.map((at) => values[at]);
  const back = [...known].reverse();
  return [
    {
      ...edge,
      x: outline(curve.time, [...known, ...back]),
      y: [...outline(curve[`${name}_low`], known), ...outline(curve[`${name}_high`], back)],
      fill: "toself",
      fillcolor: `${colour}26`,
      yaxis: more.yaxis,
    },
    {
      x: curve.time,
      y: curve[name],
      name: label,
      mode: "lines",
      yhoverformat: ".2f",
      ...more,
      line: { color: colour, dash: more.dash },
    },
  ];
}

function drawCurve(element, curve) {
  const traces = [{ type: "bar", x: curve.time, y: curve.reported, name: "Reported", marker: { color: "#b4bcc6" } }];
  const layout = {
    height: 300,
    hovermode: "x unified",
    xaxis: { type: "date" },
    yaxis: { title: { text: "People" }, rangemode: "tozero" },
  };
  if (curve.infections) {
    traces.push(
      ...banded(curve, "infections", "All infections, estimated", BLUE, {}),
      ...banded(curve, "hidden", "Of those, still hidden", ORANGE, { dash: "dash" }),
    );
  }
  if (curve.reproduction?.some((value) => value !== null)) {
    traces.push(...banded(curve, "reproduction", "Reproduction number", INK, { yaxis: "y2", showlegend: false }));
    layout.height = 420;
    layout.xaxis.anchor = "y2";
    layout.yaxis.domain = [0.34, 1];
    layout.yaxis2 = { title: { text: "Reproduction" }, domain: [0, 0.27], rangemode: "tozero" };
    layout.shapes = [
      { type: "line", xref: "paper", x0: 0, x1: 1, yref: "y2", y0: 1, y1: 1, line: { color: GREY, dash: "dot" } },
    ];
  }
  return draw(element, traces, layout);
}

function drawIntervals(element, rows, labels, name, title) {
  const places = labels.map((_, at) => at);
  const gap = (end) => places.map((at) => Math.abs(rows[`${name}_${end}`][at] - rows[name][at]));
  const trace = {
    x: rows[name],
    y: places,
    mode: "markers",
    marker: { color: BLUE, size: 9 },
    error_x: { array: gap("high"), arrayminus: gap("low"), color: BLUE },
    hoverinfo: "x",
  };
  const short = (label) => (label.length > 45 ? `${label.slice(0, 44)}…` : label);
  return draw(element, [trace], {
    height: 80 + 22 * places.length,
    xaxis: { title: { text: title }, tickformat: ".1~%", rangemode: "tozero" },
    yaxis: {
      tickvals: places,
      ticktext: labels.map((label) => asText(short(label))),
      range: [places.length - 0.5, -0.5],
      automargin: true,
      zeroline: false,
    },
  });
}

const CHARTS = {
  curve: drawCurve,
  tree: (element, rows) => new Tree(element, rows).showAll(),
  interventions: (element, rows) => drawIntervals(element, rows, rows.scenario, "reduction", "Infections prevented"),
  venue_infections: (element, rows) => {
    const labels = rows.venue.map((venue, at) => (rows.name[at] ? `${rows.name[at]} (${venue})` : venue));
    return drawIntervals(element, rows, labels, "share", "Share of all infections");
  },
};

addEventListener("DOMContentLoaded", async () => {
  const outbreaks = JSON.parse(document.getElementById("chart-data").textContent);
  for (const element of document.querySelectorAll("[data-chart]")) {
    const rows = outbreaks[element.closest("article").dataset.outbreak][element.dataset.chart];
    await CHARTS[element.dataset.chart](element, rows);
  }
  document.body.dataset.drawn = "true";
});

for (const [event, width] of [["beforeprint", PRINT_WIDTH], ["afterprint", null]]) {
  addEventListener(event, () => {
    for (const element of document.querySelectorAll(".js-plotly-plot")) Plotly.relayout(element, { width });
  });
}
