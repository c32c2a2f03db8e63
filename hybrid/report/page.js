"use strict";
// The controls hold the view. Any change to them draws everything again.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { plan, earlier } = data;
const periods = Array.from({ length: data.periods }, (_, index) => index + 1);
const [BLUE, ORANGE, RED, GREY] = ["#2b6cb0", "#dd6b20", "#c53030", "#a0aec0"];
const LONGEST_LABEL = 26;
const MARGIN = { l: 190, r: 80, t: 30, b: 55, autoexpand: false }; // the same for all, so that time lines up
const MOST_PARTNERS = 5;
const DAY = 86400000; // milliseconds

// Plotly reads tags and entities in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const label = (text) => plain(text.length > LONGEST_LABEL ? `${text.slice(0, 15)}…${text.slice(-10)}` : text);
const dated = (period, side = 0) => data.days?.[period - 1][side] ?? period;
const dayAt = (tick) => new Date(Date.parse(data.days[0][0]) + tick * DAY).toISOString().slice(0, 10);
const timeAt = (tick) => (data.days ? dayAt(tick) : tick + 1);
const positionOf = (tick) => tick / data.ticks + 0.5; // on the axis, which counts periods
const rounded = (value) => Number(value.toPrecision(6));
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const nameOrder = new Intl.Collator(undefined, { numeric: true });

const jobs = data.names
  .map((name, index) => {
    const [start, duration] = [plan.start[index], plan.duration[index]];
    const [begin, after] = [plan.begin[index], plan.end[index]];
    const wasPlanned = earlier?.start[index] > 0;
    const shift = wasPlanned ? begin - earlier.begin[index] : null;
    return {
      name, index, start, duration, begin, after, shift,
      end: start + duration - 1,
      first: timeAt(begin),
      last: timeAt(after - 1),
      length: after - begin,
      was: wasPlanned ? timeAt(earlier.begin[index]) : null,
      hasMoved: Boolean(earlier) && shift !== 0,
      risk: rounded(plan.meanRisk[index]),
      due: data.due[index],
      slack: data.due[index] === null ? null : data.due[index] - after,
      ...Object.fromEntries(data.labels.map(([, values], at) => [`label${at}`, values[index]])),
      searched: folded([name, ...data.labels.map(([, values]) => values[index])].join("\n")),
      isAtFault: plan.isAtFault[index],
      partners: data.partners[index].map((other) => data.names[other]),
    };
  })
  .filter((job) => job.start > 0);

const [FIRST, LAST, LENGTH] = data.days ? ["First day", "Last day", "Days"] : ["Start", "End", "Duration"];
const inDays = data.days ? " (days)" : "";
const columns = { name: "Intervention", first: FIRST, last: LAST, length: LENGTH, risk: "Summed mean risk" };
if (earlier) Object.assign(columns, { was: "Earlier start", shift: `Moved by${inDays}` });
if (data.due.some(Boolean)) columns.slack = `Slack${inDays}`;
data.labels.forEach(([heading], at) => (columns[`label${at}`] = heading));
const classOf = (key) => (key === "name" || key.startsWith("label") ? "text" : "");
let direction = 1;

// With a calendar, the two fields of the span hold dates.
function periodIn(id) {
  const { value, valueAsNumber } = byId(id);
  return data.days && value ? data.days.findIndex(([, last]) => last >= value) + 1 || data.periods : valueAsNumber;
}

function groupOf(job) {
  return job[`label${byId("group").selectedIndex - 1}`];
}

function span() {
  const within = (value, least) => Math.min(Math.max(Math.round(value), least), data.periods);
  const first = within(periodIn("first") || 1, 1);
  return [first, within(periodIn("last") || data.periods, first)];
}

function shownJobs() {
  const [first, last] = span();
  const [query, key] = [folded(byId("search").value.trim()), byId("sort").value];
  const order = (a, b) => (typeof a[key] === "string" ? nameOrder.compare(a[key], b[key]) : a[key] - b[key]) || a.end - b.end;
  const users = data.users[byId("user").selectedIndex - 1];
  return jobs
    .filter((job) => job.start <= last && job.end >= first && job.searched.includes(query))
    .filter((job) => job.hasMoved || !byId("moved").checked)
    .filter((job) => job.isAtFault || !byId("faulty").checked)
    .filter((job) => !users || users.includes(job.index))
    .sort((a, b) => nameOrder.compare(groupOf(a) ?? "", groupOf(b) ?? "") || direction * order(a, b));
}

// [position, text] for the first of each month, or of every few in a long span.
function monthTicks(first, last) {
  const [origin, unit] = [Date.parse(data.days[0][0]), Date.parse(data.days[0][1]) + DAY - Date.parse(data.days[0][0])];
  const [day, end] = [new Date(dated(first)), new Date(dated(last, 1))];
  const step = [1, 2, 3, 6, 12, 60].find((months) => (end - day) / (30.4 * DAY * months) < 14) ?? 600;
  const ticks = [];
  for (day.setUTCDate(1); day <= end; day.setUTCMonth(day.getUTCMonth() + step)) {
    ticks.push([(day - origin) / unit + 0.5, `${day.toLocaleString("en", { month: "short", timeZone: "UTC" })}<br>${day.getUTCFullYear()}`]);
  }
  return ticks.filter(([position]) => position >= first - 0.5);
}

function timeAxis() {
  const [first, last] = span();
  const step = [1, 2, 4, 7, 14, 28, 56, 112, 364, 728, 1456].find((each) => (last - first) / each < (data.days ? 9 : 15));
  const months = data.days ? monthTicks(first, last) : [];
  const own = periods.filter((period) => (period - first) % step === 0).map((period) => [period, `${dated(period)}`]);
  const ticks = months.length > 2 ? months : own;
  const [tickvals, ticktext] = [ticks.map(([position]) => position), ticks.map(([, text]) => text)];
  const title = { text: data.days ? "" : "period" };
  return { range: [first - 0.5, last + 0.5], tickvals, ticktext, tickangle: 0, title, showgrid: true, zeroline: false };
}

function chart(id, traces, height, yaxis, more = {}) {
  const xaxis = timeAxis();
  const past = { type: "rect", x0: 0, x1: positionOf(data.now), yref: "paper", y0: 0, y1: 1, fillcolor: GREY, opacity: 0.2 };
  const layout = {
    shapes: data.now ? [{ ...past, line: { width: 0 } }] : [],
    height, xaxis,
    yaxis: { fixedrange: true, zeroline: false, ...yaxis },
    margin: MARGIN,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" },
    font: { family: "system-ui, sans-serif" },
    ...more,
  };
  Plotly.react(id, traces, layout, { displayModeBar: false, responsive: true, doubleClick: false, showTips: false });
}

function details(job) {
  const lines = [`<b>${plain(job.name)}</b>`, `${data.days ? "" : "periods "}${job.first} to ${job.last}`, `summed mean risk ${job.risk}`];
  if (job.hasMoved) lines.push(job.was ? `moved from ${job.was}` : "not in the earlier schedule");
  if (job.partners.length) {
    const more = job.partners.length > MOST_PARTNERS ? ", …" : "";
    lines.push(`excludes ${job.partners.slice(0, MOST_PARTNERS).map(plain).join(", ")}${more}`);
  }
  const labels = data.labels.filter(([, values]) => values[job.index]).slice(0, MOST_PARTNERS);
  lines.push(...labels.map(([heading, values]) => `${label(heading)}: ${plain(values[job.index].slice(0, 80))}`));
  return [...lines, ...data.rules[job.index].slice(0, MOST_PARTNERS).map(plain)].join("<br>");
}

function drawGantt(shown) {
  const ticktext = []; // a group's heading has a row of its own
  const rows = shown.map((job, at) => {
    const group = groupOf(job);
    if (group !== undefined && (at === 0 || group !== groupOf(shown[at - 1]))) ticktext.push(`<b>${label(group || "(none)")}</b>`);
    return ticktext.push(label(job.name)) - 1;
  });
  const lines = Math.max(ticktext.length, 10); // a lower chart has no room for a bar's details
  const bars = (begin, length, color, width) => ({
    type: "bar", orientation: "h", y: rows, width,
    base: shown.map((job) => positionOf(begin(job))), x: shown.map((job) => length(job) / data.ticks),
    marker: { color, line: { width: 0 } }, hovertext: shown.map(details), hoverinfo: "text",
  });
  const colours = shown.map((job) => (job.isAtFault ? RED : job.hasMoved ? ORANGE : BLUE));
  const traces = [bars((job) => job.begin, (job) => job.length, colours, 0.6)];
  const lasted = ({ index, shift }) => (shift ? earlier.end[index] - earlier.begin[index] : 0);
  if (earlier) traces.unshift(bars((job) => earlier.begin[job.index], lasted, GREY, 0.85));
  if (data.due.some(Boolean)) {
    const marker = { symbol: "diamond", size: 7, color: "#1a202c" };
    traces.push({ type: "scatter", mode: "markers", x: shown.map((job) => job.due && positionOf(job.due)), y: rows, marker, hoverinfo: "skip" });
  }
  const yaxis = { range: [lines - 0.5, -0.5], tickvals: ticktext.map((_, row) => row), ticktext };
  const more = { barmode: "overlay", showlegend: false, hovermode: "closest" };
  // The bars scroll, so their time axis stands above them, by itself.
  chart("ruler", [], 45, { visible: false }, { xaxis: { ...timeAxis(), side: "top", title: "" }, margin: { ...MARGIN, t: 44, b: 0 } });
  const bare = { xaxis: { ...timeAxis(), showticklabels: false, title: "" }, margin: { ...MARGIN, t: 2, b: 2 } };
  chart("gantt", traces, 4 + 17 * lines, yaxis, { ...more, ...bare });
}

function steps(name, y, color, line = {}) {
  return { name, x: periods, y, mode: "lines", line: { shape: "hvh", color, ...line } };
}

function drawRisk() {
  const band = { hoverinfo: "skip", fillcolor: "rgba(43, 108, 176, 0.2)" };
  const traces = [
    { ...steps("", plan.quartiles[0], BLUE, { width: 0 }), ...band, showlegend: false },
    { ...steps("middle half of the scenarios", plan.quartiles[1], BLUE, { width: 0 }), ...band, fill: "tonexty" },
    steps("mean", plan.mean, BLUE),
    steps(`${data.quantile} quantile`, plan.quantile, ORANGE),
  ];
  if (earlier) {
    traces.push(steps("earlier mean", earlier.mean, BLUE, { dash: "dot", width: 1 }));
    traces.push(steps("earlier quantile", earlier.quantile, ORANGE, { dash: "dot", width: 1 }));
  }
  chart("risk", traces, 320, { title: { text: "risk" } }, { hovermode: "x unified" });
}

function drawFullness() {
  const rows = data.resources.map((_, row) => row);
  const table = (cell) => rows.map((row) => periods.map((_, at) => cell(row, at)));
  const text = table(
    (row, at) => `${plain(data.resources[row])}, ${data.days ? "" : "period "}${dated(at + 1)}: ${rounded(plan.usage[row][at])} of ${plan.upper[row][at]}`,
  );
  const map = { type: "heatmap", x: periods, y: rows, hovertext: text, hoverinfo: "text", hoverongaps: false };
  const share = table((row, at) => (plan.upper[row][at] > 0 ? (100 * plan.usage[row][at]) / plan.upper[row][at] : 0));
  const colorbar = { title: { text: "% of max", side: "right" }, thickness: 12 };
  const traces = [
    { ...map, z: share, zmin: 0, zmax: 100, colorscale: [[0, "#f7fafc"], [1, BLUE]], colorbar },
    { ...map, z: table((row, at) => (plan.isBroken[row][at] ? 1 : null)), colorscale: [[0, RED], [1, RED]], showscale: false },
  ];
  const yaxis = { tickvals: rows, ticktext: data.resources.map(label), autorange: "reversed" };
  chart("fullness", traces, 130 + 18 * rows.length, yaxis);
}

function drawUsage() {
  const row = byId("resource").selectedIndex;
  const color = plan.isBroken[row].map((isBroken) => (isBroken ? RED : BLUE));
  const traces = [{ type: "bar", name: "use", x: periods, y: plan.usage[row], marker: { color } }];
  traces.push(steps("max", plan.upper[row], "black"));
  if (plan.lower[row].some(Boolean)) traces.push(steps("min", plan.lower[row], ORANGE));
  if (earlier) traces.push(steps("earlier use", earlier.usage[row], GREY, { dash: "dot" }));
  chart("usage", traces, 260, {}, { hovermode: "x unified" });
}

function fillTable(shown) {
  const body = byId("rows");
  body.replaceChildren();
  for (const job of shown) {
    const row = body.insertRow();
    row.className = job.isAtFault ? "bad" : "";
    for (const key in columns) {
      const cell = Object.assign(row.insertCell(), { className: classOf(key) });
      cell.appendChild(document.createElement("div")).textContent = job[key] ?? "";
    }
  }
  Object.keys(columns).forEach((key, column) => {
    const order = direction > 0 ? "ascending" : "descending";
    byId("headings").cells[column].setAttribute("aria-sort", key === byId("sort").value ? order : "none");
  });
}

function draw() {
  const shown = shownJobs();
  byId("count").textContent = `${shown.length} of ${jobs.length} shown`;
  drawGantt(shown);
  drawRisk();
  if (data.resources.length) {
    drawFullness();
    drawUsage();
  }
  fillTable(shown);
}

function zoom(first, last) {
  const within = (period) => Math.min(Math.max(period, 1), data.periods);
  [byId("first").value, byId("last").value] = [dated(within(first)), dated(within(last), 1)];
  draw();
}

function sortBy(key) {
  direction = byId("sort").value === key ? -direction : 1;
  byId("sort").value = key;
  draw();
}

for (const [key, heading] of Object.entries(columns)) {
  byId("sort").add(new Option(heading, key, key === "first", key === "first"));
  const button = Object.assign(document.createElement("button"), { textContent: heading, onclick: () => sortBy(key) });
  byId("headings").appendChild(Object.assign(document.createElement("th"), { className: classOf(key) })).append(button);
}
data.resources.forEach((name) => ["resource", "user"].forEach((id) => byId(id).add(new Option(name))));
data.labels.forEach(([heading]) => byId("group").add(new Option(heading)));
byId("user").addEventListener("input", ({ target }) => {
  if (target.selectedIndex) byId("resource").selectedIndex = target.selectedIndex - 1;
});
byId("resource")?.addEventListener("change", drawUsage);
byId("controls").addEventListener("input", draw);
byId("controls").addEventListener("submit", (event) => event.preventDefault());
byId("controls").addEventListener("reset", () => {
  direction = 1;
  setTimeout(draw); // the fields are reset only after this event
});
draw();
for (const plot of document.querySelectorAll(".js-plotly-plot")) {
  plot.on("plotly_doubleclick", () => zoom(1, data.periods));
  plot.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change) zoom(Math.round(change["xaxis.range[0]"]), Math.round(change["xaxis.range[1]"]));
  });
}
