// Draws the schedule of the case that the reader picks. Names reach the page only as text nodes.
const MAX_SLIDER_STEPS = 1000n;
const [head, body] = document.getElementById("timeline").children;
const boxes = new Map();
const percent = (share) => `${100 * Math.min(Math.max(share, 0), 1)}%`;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(
    Object.assign(document.createElement(tag), { textContent: text, className }));
}

function addShape(track, className, from, to) {
  const shape = add(track, "div", "", className);
  shape.style.left = percent(from);
  if (to !== undefined) shape.style.width = percent(Math.min(to, 1) - Math.max(from, 0));
}

// A label is moved in from the edges, and left out if it would touch the one before.
function drawMarks(marks) {
  ruler.replaceChildren();
  let free = -Infinity;
  for (const { share, text } of marks) {
    const label = add(ruler, "span", text);
    const left = Math.min(Math.max(share * ruler.clientWidth - label.offsetWidth / 2, -8), ruler.clientWidth + 8 - label.offsetWidth);
    if (left < free) {
      label.remove();
    } else {
      label.style.left = `${left}px`;
      free = left + label.offsetWidth + 8;
    }
  }
}

function backdrop({ marks, breaks }) {
  const layer = (paint, share, width) =>
    `${paint} ${percent(share / (1 - width))} 0 / ${width ? percent(width) : "1px"} 100% no-repeat`;
  return [
    ...breaks.map((share) => layer("repeating-linear-gradient(120deg, #d5dbe3 0 1px, transparent 1px 5px)", share, BREAK_SHARE)),
    ...marks.map(({ share }) => layer("linear-gradient(#d5dbe3, #d5dbe3)", share, 0)),
  ].join(", ");
}

// By task: the earliest of its deadlines in this case.
function dueTimes(times, values, missed) {
  const due = new Map();
  for (const [source, target, bound, label] of data.deadlines.concat(missed)) {
    if (!holds(label, values) || times[source] === null) continue;
    const time = times[source] + BigInt(bound);
    due.set(target, least(due.get(target) ?? time, time));
  }
  return due;
}

// Rows keep their order while a slider is held, so that it stays under the finger.
function update(event) {
  const values = data.propositions.map((_, index) => boxes.get(index)?.checked ?? false);
  const durations = sliders.map((slider) => slider.duration());
  const { times: own, ranks = [], unsure = [], missed = [], isImpossible } = schedule(values, durations);
  const midnight = data.clock === null ? 0n : own[data.clock] ?? 0n;
  const times = own.map((time) => (time === null ? null : time - midnight));
  document.getElementById("impossible").hidden = !isImpossible;
  document.getElementById("foreseen")?.toggleAttribute("hidden", Boolean(isImpossible));
  document.getElementById("unsure").hidden = !unsure.includes(true);
  const runs = data.tasks.map((task) => holds(task.label, values));
  const order = rows.map((_, index) => index).filter((index) => runs[index] && data.tasks[index].name !== null);
  const timed = order.filter((index) => times[index] !== null);
  const due = dueTimes(times, values, missed);
  const [first, last] = [least, most].map((pick) => timed.map((index) => times[index]).reduce(pick, times[timed[0]] ?? 0n));
  const near = [...due.values()].filter((time) => time >= first && 2n * (time - last) <= last - first);
  const bars = timed.filter((index) => starts.has(index)).map((index) => [times[starts.get(index)], times[index]]);
  const axis = axisFor([...timed.map((index) => times[index]), ...near], bars, ruler.clientWidth);
  body.style.setProperty("--backdrop", backdrop(axis));
  drawMarks(axis.marks);
  for (const index of order) {
    const [{ row, name, when, limit, track }, time, task] = [rows[index], times[index], data.tasks[index]];
    const revealed = revealedBy.get(index);
    name.textContent = task.name + (revealed === undefined ? "" : ` → ${values[revealed] ? "" : "!"}${data.propositions[revealed].name}`);
    when.textContent = time === null ? "" : (unsure[index] ? "by " : "") + timeText(time);
    limit.textContent = due.has(index) ? `due ${timeText(due.get(index))}` : "";
    row.classList.toggle("late", time > due.get(index));
    track.replaceChildren();
    if (time === null) continue;
    const place = axis.place(time);
    if (starts.has(index)) addShape(track, "bar", axis.place(times[starts.get(index)]), place);
    if (due.has(index)) {
      const end = axis.place(due.get(index));
      addShape(track, "room", Math.min(place, end), Math.max(place, end));
      addShape(track, end > 1.001 ? "deadline beyond" : "deadline", end);
    }
    addShape(track, revealed === undefined ? "dot" : "dot observation", place);
  }
  for (const [index, box] of boxes) box.parentNode.className = runs[data.propositions[index].task] ? "" : "unobserved";
  if (event?.type === "input" || event?.type === "resize") return;
  order.sort((a, b) => Number((times[a] ?? 0n) - (times[b] ?? 0n) || (ranks[a] ?? 0n) - (ranks[b] ?? 0n)));
  const top = event?.target.getBoundingClientRect().top;
  body.replaceChildren(...order.map((index) => rows[index].row));
  if (event) {
    event.target.focus({ preventScroll: true });
    scrollBy(0, event.target.getBoundingClientRect().top - top);
  }
}

function addRow(_, index) {
  const row = add(document.createDocumentFragment(), "tr", "", marked.has(index) ? "marked" : "");
  const [name, time, shapes, control] = ["name", "time", "shapes", "control"].map((each) => add(row, "td", "", each));
  return { row, name, control, when: add(time, "span"), limit: add(time, "small"), track: add(shapes, "div", "", "track") };
}

function addSlider(link) {
  const [shortest, step] = [BigInt(link.shortest), BigInt(data.step)];
  const units = (BigInt(link.longest) - shortest) / step;
  const steps = most(least(units, MAX_SLIDER_STEPS), 1n);
  const { control } = rows[link.end];
  const input = Object.assign(add(control, "input"), { type: "range", max: Number(steps), disabled: !units });
  input.setAttribute("aria-label", `The link to ${data.tasks[link.end].name}`);
  input.value = link.initial === link.longest ? Number(steps) : 0;
  const shown = add(control, "output");
  input.addEventListener("input", update);
  input.addEventListener("change", update);
  return {
    duration() {
      const ticks = shortest + ((units * BigInt(input.value)) / steps) * step;
      shown.textContent = lengthText(ticks);
      return ticks;
    },
  };
}

const marked = new Set(data.marked);
const starts = new Map(data.links.map((link) => [link.end, link.start]));
const revealedBy = new Map(data.propositions.map((proposition, index) => [proposition.task, index]));
const rows = data.tasks.map(addRow);
const sliders = data.links.map(addSlider);
const header = add(head, "tr");
add(header, "th", "Task", "name");
add(header, "th", "Time", "time");
const ruler = add(add(header, "th", "", "shapes"), "div", "", "axis");
add(header, "th", sliders.length ? "Lasts" : "", "control");
head.parentNode.classList.toggle("linked", sliders.length > 0);
data.propositions.forEach((proposition, index) => {
  if (proposition.choice || proposition.cases) return;
  const label = add(document.getElementById("scenario"), "label");
  const box = Object.assign(add(label, "input"), { type: "checkbox", checked: proposition.initial });
  label.append(` ${proposition.name}`);
  box.addEventListener("change", update);
  boxes.set(index, box);
});
addEventListener("resize", update);
update();
