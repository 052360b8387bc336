"use strict";

const number = (value) => value.toLocaleString("en-US");

function shape(parent, tag, attributes, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

// About four whole, round values between two ends.
function ticks(low, high) {
  const rough = Math.max((high - low) / 5, 1), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), found = [];
  for (let value = Math.ceil(low / step) * step; value <= high; value += step) found.push(value + 0);
  return found;
}

function readout({ past, fan, nowcast }, times, row) {
  const expected = (levels) => {
    const [, low, median, high] = levels.map((level) => number(level.at(row - past.length)));
    return `${median} (80%: ${low} to ${high})`;
  };
  if (row >= past.length) return `${times[row]}: ${expected(fan)}`;
  const known = `${times[row]}: ${past[row] === null ? "no count" : number(past[row])}`;
  return past.length - row <= nowcast?.[0].length ? `${known} so far, and in the end ${expected(nowcast)}` : known;
}

// Draws the counts, then the median within its 80% and 95% intervals, as wide as the box is.
function drawFan(box, chart, times) {
  const { past, nowcast, range: [low, high] } = chart, levels = ticks(low, high);
  const fan = chart.fan.map((level, i) => [...nowcast?.[i] ?? [], ...level]), first = times.length - fan[0].length;
  const width = box.clientWidth, height = Math.min(Math.max(0.32 * width, 170), 300);
  const left = 10 + 7 * Math.max(...levels.map((level) => number(level).length));
  const top = 8, bottom = height - 22, perRow = (width - left - 2) / times.length;
  const x = (row) => left + (row + 0.5) * perRow;
  const y = (count) => bottom - (bottom - top) * (Math.min(Math.max(count, low), high) - low) / (high - low);

  box.innerHTML = '<svg role="img" aria-label="Fan chart"></svg><p class="quiet"></p>';
  const [svg, caption] = box.children;
  svg.setAttribute("width", width);
  svg.setAttribute("height", height);
  for (const level of levels) {
    shape(svg, "line", { class: "rule", x1: left, x2: width, y1: y(level), y2: y(level) });
    shape(svg, "text", { x: left - 6, y: y(level) + 4, "text-anchor": "end" }, number(level));
  }
  const room = 7 * times.at(-1).length, apart = Math.ceil((room + 28) / perRow);
  for (let row = past.length % apart; row < times.length; row += apart) {
    if (x(row) < room / 2 || x(row) > width - room / 2) continue;
    shape(svg, "line", { class: "rule", x1: x(row), x2: x(row), y1: top, y2: bottom + 4 });
    shape(svg, "text", { x: x(row), y: height - 5, "text-anchor": "middle" }, times[row]);
  }

  const edge = (counts, shift) => counts.flatMap((count, step) =>
    [-0.5, 0.5].map((half) => `${x(first + step + half)},${y(count + shift)}`));
  for (const [lower, upper] of [[fan[0], fan[4]], [fan[1], fan[3]]]) {
    shape(svg, "polygon", { class: "band", points: [...edge(lower, -0.2), ...edge(upper, 0.2).reverse()].join(" ") });
  }
  // A count between two gaps is a dot: a stroke of no length.
  const line = (counts, first) => counts.map((count, i) => count === null ? "" :
    `${i && counts[i - 1] !== null ? "L" : "M"}${x(first + i)},${y(count)}h0`).join("");
  shape(svg, "path", { class: "past", d: line(past, 0) });
  shape(svg, "path", { class: "median", d: line(fan[2], first) });
  if (nowcast) shape(svg, "path", { class: "today", d: `M${x(past.length - 0.5)},${top}V${bottom}` });
  const peak = Math.max(...past);
  if (peak > high) {
    const at = x(past.indexOf(peak)), isLeft = at < width / 2;
    shape(svg, "text", { x: at + (isLeft ? 8 : -8), y: top + 10, "text-anchor": isLeft ? "start" : "end" }, `↑ ${number(peak)}`);
  }

  caption.textContent = readout(chart, times, past.length);
  svg.onpointermove = (event) => {
    const row = Math.floor((event.clientX - svg.getBoundingClientRect().left - left) / perRow);
    caption.textContent = readout(chart, times, Math.min(Math.max(row, 0), times.length - 1));
  };
}

// Draws a chart now, and again whenever the page's width changes.
const shown = new Map();
function showFan(box, chart, times) {
  shown.set(box, [chart, times]);
  drawFan(box, chart, times);
}
let pageWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== pageWidth) shown.forEach((drawn, box) => drawFan(box, ...drawn));
  pageWidth = innerWidth;
});
