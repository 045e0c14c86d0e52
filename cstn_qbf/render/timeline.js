// Draws the schedule of the scenario that the reader picks. Numbers are exact BigInts, and
// names reach the page only as text nodes.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const [tickTop, tickBottom] = data.tick.map(BigInt);
const boxes = new Map();

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(
    Object.assign(document.createElement(tag), { textContent: text, className }));
}

function evaluate([weight, node], values) {
  let total = BigInt(weight);
  while (node > 1) {
    const [proposition, ...sides] = data.nodes[node];
    [weight, node] = sides[values[proposition] ? 1 : 0];
    total += BigInt(weight);
  }
  return node === 0 ? total : null;
}

function holds(label, values) {
  return label.every((literal) => values[Math.abs(literal) - 1] === literal > 0);
}

// With no strategy to show: the earliest schedule of this one scenario, or null if it has none.
function withForesight(values) {
  const times = data.tasks.map((task) => (holds(task.label, values) ? 0n : null));
  const applying = data.constraints.filter((constraint) => holds(constraint[3], values));
  for (let round = 0; round <= times.length; round++) {
    let changed = false;
    for (const [source, target, bound] of applying) {
      if (times[target] - BigInt(bound) > times[source]) {
        times[source] = times[target] - BigInt(bound);
        changed = true;
      }
    }
    if (!changed) return times;
  }
  return null;
}

function numberText(ticks) {
  const top = ticks * tickTop;
  const millionths = (top * 1000000n) / tickBottom;
  if (millionths * tickBottom !== top * 1000000n) {
    let [a, b] = [top, tickBottom];
    while (b) [a, b] = [b, a % b];
    return `${top / a}/${tickBottom / a}`;
  }
  const digits = millionths.toString().padStart(7, "0");
  return `${digits.slice(0, -6)}.${digits.slice(-6)}`.replace(/\.?0*$/, "");
}

function timeText(ticks) {
  const reactions = ticks % BigInt(data.ticksPerUnit);
  if (!reactions) return numberText(ticks);
  return `just after ${numberText(ticks - reactions)}${reactions > 1n ? ` (step ${reactions})` : ""}`;
}

function update() {
  const values = data.propositions.map((_, index) => boxes.get(index)?.checked ?? false);
  data.propositions.forEach((proposition, index) => {
    if (proposition.choice) values[index] = evaluate(proposition.choice, values) > 0n;
  });
  const times = data.nodes ? data.tasks.map((t) => evaluate(t.time, values)) : withForesight(values);
  const body = document.getElementById("timeline");
  body.replaceChildren();
  document.getElementById("impossible").hidden = times !== null;
  if (times === null) return;
  const rows = data.tasks
    .map((task, index) => ({ task, index, time: times[index] }))
    .filter((row) => row.time !== null)
    .map((row) => ({ ...row, rank: row.task.rank ? evaluate(row.task.rank, values) : 0n }))
    .sort((a, b) => Number(a.time - b.time || a.rank - b.rank));
  const last = rows.at(-1)?.time || 1n;
  for (const { task, index, time } of rows) {
    const revealed = data.propositions.findIndex((proposition) => proposition.task === index);
    const outcome = revealed < 0 ? "" : ` → ${values[revealed] ? "" : "!"}${data.propositions[revealed].name}`;
    const row = add(body, "tr");
    add(row, "td", task.name + outcome);
    add(row, "td", timeText(time));
    const dot = add(add(add(row, "td"), "div", "", "track"), "div", "", outcome ? "dot observation" : "dot");
    dot.style.left = `${Number((time * 1000n) / last) / 10}%`;
  }
  for (const [index, box] of boxes) {
    box.parentNode.className = times[data.propositions[index].task] === null ? "unobserved" : "";
  }
}

data.propositions.forEach((proposition, index) => {
  if (proposition.choice) return;
  const label = add(document.getElementById("scenario"), "label");
  const box = Object.assign(add(label, "input"), { type: "checkbox", checked: proposition.initial });
  label.append(` ${proposition.name}`);
  box.addEventListener("change", update);
  boxes.set(index, box);
});
update();
