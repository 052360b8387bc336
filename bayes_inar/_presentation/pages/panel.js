const ROWS_AT_ONCE = 25;
const one = (selector) => document.querySelector(selector);
const headers = [...document.querySelectorAll("#series th")];
const collator = new Intl.Collator("en", { numeric: true });
const view = { key: "median", rising: false, rows: ROWS_AT_ONCE, picked: null };

function element(parent, tag, text, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function cellText(row, key) {
  if (row[key] === null) return "";
  if (key === "look") return row.look ? "⚠" : "";
  if (key === "high") return `${number(row.low)} to ${number(row.high)}`;
  if (key === "change") return `${row.change > 0 ? "+" : ""}${number(row.change)}%`;
  return typeof row[key] === "number" ? number(row[key]) : row[key];
}

// Rows without a value come last, whichever way the others run.
function inOrder(first, second) {
  const a = first[view.key], b = second[view.key];
  if (a === null || b === null) return (a === null) - (b === null);
  return (typeof a === "string" ? collator.compare(a, b) : a - b) * (view.rising ? 1 : -1);
}

function showTable() {
  const wanted = one("input").value.trim().toLowerCase(), body = one("#series tbody");
  const found = series.filter((row) => `${row.name} ${row.group ?? ""}`.toLowerCase().includes(wanted));
  body.replaceChildren();
  for (const row of found.sort(inOrder).slice(0, view.rows)) {
    const line = element(body, "tr", "", row === view.picked ? "picked" : "");
    element(element(line, "td", "", "text"), "button", row.name);
    for (const header of headers.slice(1)) element(line, "td", cellText(row, header.dataset.key), header.className);
    line.onclick = () => pick(row, true);
  }
  for (const header of headers) {
    header.ariaSort = header.dataset.key !== view.key ? "none" : view.rising ? "ascending" : "descending";
  }
  one("#count").textContent = `${number(body.children.length)} of ${number(found.length)} series.`;
  one("#more").hidden = found.length <= view.rows;
}

function pick(row, scroll) {
  const box = one("#picked .fan");
  view.picked = row;
  one("#picked h3").textContent = row.name;
  box.replaceChildren();
  shown.delete(box);
  if (row.chart) showFan(box, row.chart, times);
  one("#notes").replaceChildren();
  for (const note of row.notes) element(one("#notes"), "p", note, row.look ? "warning" : "quiet");
  showTable();
  if (scroll) one("#picked").scrollIntoView({ block: "nearest" });
}

document.querySelectorAll(".total").forEach((box, i) => showFan(box, totals[i], times));
for (const button of document.querySelectorAll(".looks button")) {
  button.onclick = () => pick(series[button.dataset.place], true);
}
for (const header of headers) {
  header.onclick = () => {
    view.rising = header.dataset.key === view.key ? !view.rising : header.classList.contains("text");
    view.key = header.dataset.key;
    showTable();
  };
}
one("input").oninput = showTable;
one("#more").onclick = () => {
  view.rows *= 4;
  showTable();
};
pick([...series].sort(inOrder)[0], false);
