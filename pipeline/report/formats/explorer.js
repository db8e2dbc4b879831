"use strict";
const numbers = (text) => text.split(" ").map(Number);
// Plotly reads tags in a label.
const plain = (text) => text.replace(/[&<>$%]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};

async function loadPlotly() {
  const text = atob(document.getElementById("plotly").textContent);
  const packed = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
  const code = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  document.head.append(make("script", { textContent: await new Response(code).text() }));
}

function curveTraces(curves, looks) {
  const bands = [], lines = [];
  for (const { name, x, y } of curves.lines.filter((own) => looks.has(own.name))) {
    const { colour, dash, width } = looks.get(name), [median, low, high] = y.map(numbers);
    const common = { x: numbers(x), mode: "lines" };
    const edge = { ...common, line: { width: 0 }, hoverinfo: "skip" };
    bands.push({ ...edge, y: low }, { ...edge, y: high, fill: "tonexty", fillcolor: `${colour}22` });
    const pattern = dash.map((length) => `${2 * length}px`).join(",") || "solid";
    const hover = { hoverlabel: { namelength: -1 }, name: plain(name) };
    lines.unshift({ ...common, ...hover, y: median, line: { color: colour, dash: pattern, width } });
  }
  return [...bands, ...lines];
}

function boxTraces(boxes, looks) {
  return boxes.flatMap(({ name, values }, place) => {
    const [low, q1, median, q3, high, ...outliers] = numbers(values);
    const common = { name: plain(name), marker: { color: looks.get(name).colour, size: 5 } };
    const five = { lowerfence: [low], q1: [q1], median: [median], q3: [q3], upperfence: [high] };
    return [
      { ...common, ...five, type: "box", orientation: "h", y: [place], hoverinfo: "x" },
      { ...common, mode: "markers", x: outliers, y: outliers.map(() => place), hoverinfo: "x" },
    ];
  });
}

function plot(element, traces, height, xaxis, yaxis) {
  element.hidden = !traces.length;
  const margin = { t: 25, r: 20, b: 45, l: 60 };
  const layout = { height, margin, xaxis, yaxis, showlegend: false, font: { size: 13 } };
  const modeBarButtons = [["toImage", "zoom2d", "pan2d", "autoScale2d"]];
  Plotly.react(element, traces, layout, { displaylogo: false, responsive: true, modeBarButtons });
}

const valueAxis = (text, axis) => ({
  ...axis, title: { text }, exponentformat: "power", minorloglabels: "complete",
  automargin: true, zeroline: false,
});

function tableOf({ title, header, keys, wide }, rows, looks) {
  const shown = (_, k) => !wide || k < keys || looks.has(header[k]);
  const cell = (tag, entry, k) => {
    const text = entry[0] === "b" ? make("b", {}, entry.slice(1)) : entry.slice(1);
    return make(tag, { className: k < keys ? "key" : "" }, text);
  };
  const line = (tag, row) => make("tr", {}, ...row.filter(shown).map((own, k) => cell(tag, own, k)));
  const kept = rows.filter((row) => wide || looks.has(row[0].slice(1)));
  const lines = [line("th", header.map((text) => ` ${text}`)), ...kept.map((row) => line("td", row))];
  const table = make("table", {}, make("caption", {}, title), ...lines);
  return kept.length ? make("div", { className: "scroll" }, table) : "";
}

function explore(root) {
  const data = JSON.parse(root.querySelector("script").textContent);
  const part = (name) => root.querySelector(`.${name}`), choice = root.querySelector("select");
  const links = root.querySelectorAll(".mlflow");
  const ticks = data.algorithms.map(({ name, colour }) => {
    const tick = make("input", { type: "checkbox", checked: true });
    tick.style.accentColor = colour;
    part("algorithms").append(make("label", {}, tick, name));
    return tick;
  });
  choice.append(...data.functions.map(({ name }) => make("option", { value: name }, name)));

  function show() {
    const { quantity, curves, finals, rows } = data.functions[choice.selectedIndex];
    const chosen = data.algorithms.filter((_, k) => ticks[k].checked);
    const looks = new Map(chosen.map((own) => [own.name, own]));
    const boxes = finals.boxes.filter(({ name }) => looks.has(name));
    const steps = { title: { text: "evaluations" }, tickformat: ",d", rangemode: "tozero" };
    const names = {
      tickvals: boxes.map((_, k) => k), ticktext: boxes.map(({ name }) => plain(name)),
      range: [boxes.length - 0.5, -0.5], automargin: true, zeroline: false, showgrid: false,
    };
    const up = valueAxis(`median ${quantity}, with quartiles`, curves?.axis);
    plot(part("curves"), curves ? curveTraces(curves, looks) : [], 460, steps, up);
    const across = valueAxis(`final ${quantity}`, finals.axis);
    plot(part("boxes"), boxTraces(boxes, looks), 90 + 30 * boxes.length, across, names);
    part("rows").replaceChildren(...data.tables.map((own, k) => tableOf(own, rows[k], looks)));
    links.forEach((link) => link.classList.toggle("other", link.dataset.name !== choice.value));
  }
  root.classList.add("live");
  root.addEventListener("change", show);
  show();
}

loadPlotly().then(() => document.querySelectorAll(".explorer").forEach(explore));
