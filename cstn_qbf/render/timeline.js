// Draws the schedule of the case that the reader picks. Names reach the page only as text nodes.
const [tickTop, tickBottom] = data.tick.map(BigInt);
const boxes = new Map();
const MAX_SLIDER_STEPS = 1000n;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(
    Object.assign(document.createElement(tag), { textContent: text, className }));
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

// Round times from 0 to `last` or just beyond: 1, 2 or 5 times a power of ten apart.
function axisMarks(last) {
  const span = Number(numberText(last - (last % BigInt(data.ticksPerUnit))).split("/").reduce((a, b) => a / b)) || 1;
  const power = 10 ** Math.floor(Math.log10(span / 4));
  const gap = [1, 2, 5, 10].map((factor) => factor * power).find((each) => span / each <= 4) ?? span;
  return Array.from({ length: Math.ceil(span / gap - 1e-9) + 1 }, (_, i) => Number((i * gap).toPrecision(12)));
}

function drawAxis(head, marks) {
  const row = add(head, "tr");
  add(row, "th", "Task");
  add(row, "th", "Time");
  const axis = add(add(row, "th"), "div", "", "axis");
  for (const mark of marks) add(axis, "span", mark).style.left = `${(100 * mark) / marks.at(-1)}%`;
  head.parentNode.style.setProperty("--gaps", marks.length - 1);
}

function update() {
  const values = data.propositions.map((_, index) => boxes.get(index)?.checked ?? false);
  const durations = sliders.map((slider) => slider.duration());
  const { times, ranks = [], unsure = [] } = schedule(values, durations);
  const [head, body] = document.getElementById("timeline").children;
  head.replaceChildren();
  body.replaceChildren();
  document.getElementById("impossible").hidden = times !== null;
  document.getElementById("unsure").hidden = !unsure.includes(true);
  if (times === null) return;
  const starts = new Map(data.links.map((link) => [link.end, times[link.start]]));
  const rows = data.tasks
    .map((task, index) => ({ task, index, time: times[index], rank: ranks[index] ?? 0n }))
    .filter((row) => row.time !== null)
    .sort((a, b) => Number(a.time - b.time || a.rank - b.rank));
  const last = rows.at(-1)?.time || 1n;
  const marks = axisMarks(last);
  const lastShare = Math.min(Number((last * tickTop * 1000000n) / tickBottom) / 1e6 / marks.at(-1), 1) || 1;
  const place = (time) => `${(Number((time * 10000n) / last) / 100) * lastShare}%`;
  drawAxis(head, marks);
  for (const { task, index, time } of rows) {
    const revealed = data.propositions.findIndex((proposition) => proposition.task === index);
    const outcome = revealed < 0 ? "" : ` → ${values[revealed] ? "" : "!"}${data.propositions[revealed].name}`;
    const row = add(body, "tr");
    add(row, "td", task.name + outcome);
    add(row, "td", (unsure[index] ? "by " : "") + timeText(time));
    const track = add(add(row, "td"), "div", "", "track");
    if (starts.has(index)) {
      Object.assign(add(track, "div", "", "bar").style, { left: place(starts.get(index)), width: place(time - starts.get(index)) });
    }
    add(track, "div", "", outcome ? "dot observation" : "dot").style.left = place(time);
  }
  for (const [index, box] of boxes) {
    box.parentNode.className = times[data.propositions[index].task] === null ? "unobserved" : "";
  }
}

function addSlider(link) {
  const [shortest, step] = [BigInt(link.shortest), BigInt(data.step)];
  const units = (BigInt(link.longest) - shortest) / step;
  const steps = most(least(units, MAX_SLIDER_STEPS), 1n);
  const label = add(document.querySelector("#durations div"), "label");
  add(label, "span", data.tasks[link.end].name);
  const input = Object.assign(add(label, "input"), { type: "range", max: Number(steps), disabled: !units });
  input.value = link.initial === link.longest ? Number(steps) : 0;
  const shown = add(label, "output");
  input.addEventListener("input", update);
  return {
    duration() {
      const ticks = shortest + ((units * BigInt(input.value)) / steps) * step;
      shown.textContent = numberText(ticks);
      return ticks;
    },
  };
}

const sliders = data.links.map(addSlider);
Object.assign(document.getElementById("durations"), { hidden: !sliders.length, open: sliders.length <= 12 });
data.propositions.forEach((proposition, index) => {
  if (proposition.choice) return;
  const label = add(document.getElementById("scenario"), "label");
  const box = Object.assign(add(label, "input"), { type: "checkbox", checked: proposition.initial });
  label.append(` ${proposition.name}`);
  box.addEventListener("change", update);
  boxes.set(index, box);
});
update();
