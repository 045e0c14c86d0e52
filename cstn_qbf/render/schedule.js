// The times of one case, in ticks, as exact BigInts. A task that does not run has null.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const MAX_STEPS = 2e7;
const least = (a, b) => (a < b ? a : b);
const most = (a, b) => (a > b ? a : b);

function holds(label, values) {
  return label.every((literal) => values[Math.abs(literal) - 1] === literal > 0);
}

// A diagram's value. For a link it is the lesser of long, and short plus the link's overrun.
function evaluator(values, durations) {
  const overruns = new Map(
    data.links.map((link, index) => [link.isShort, durations[index] - BigInt(link.shortest)]));
  const known = new Map([[0, 0n], [1, null]]);
  return function evaluate([weight, node]) {
    if (!known.has(node)) {
      const [proposition, ...sides] = data.nodes[node];
      let value = evaluate(sides[values[proposition] ? 1 : 0]);
      if (value !== null && overruns.has(proposition)) {
        value = least(value, evaluate(sides[1]) + overruns.get(proposition));
      }
      known.set(node, value);
    }
    return known.get(node) === null ? null : BigInt(weight) + known.get(node);
  };
}

// Rules rest on earlier copies, but a wait also looks at a link's end, which may come later.
// A copy that is not real in this case runs on paper, where links are short.
// A task with no rules takes its time from `untold`.
function byRules(values, durations, untold = []) {
  const links = new Map(data.links.map((link, index) => [link.end, index]));
  const isReal = data.copies.map(([, literals]) => holds(literals, values));
  const times = data.copies.map(() => 0n);
  for (let changed = true; changed; ) {
    changed = false;
    data.copies.forEach(([task], copy) => {
      let time = data.rules[copy]?.length === 0 ? untold[task] ?? 0n : 0n;
      if (links.has(task)) {
        const index = links.get(task);
        time = times[data.starts[copy]] + (isReal[copy] ? durations[index] : BigInt(data.links[index].shortest));
      }
      for (const [after, delay, unless, label] of data.rules[copy] ?? []) {
        if (!holds(label, values) || (data.isFitted && !isReal[copy])) continue;
        const due = (after === null ? 0n : times[after]) + BigInt(delay);
        time = most(time, unless === null ? due : least(due, times[unless] + BigInt(data.reaction)));
      }
      changed ||= time !== times[copy];
      times[copy] = time;
    });
  }
  const real = data.tasks.map(() => null);
  data.copies.forEach(([task], copy) => isReal[copy] && (real[task] = times[copy]));
  return real;
}

// With no strategy to show: the earliest schedule of this one case, or null if it has none.
function withForesight(values, durations, constraints) {
  const times = data.tasks.map((task) => (holds(task.label, values) ? 0n : null));
  const applying = constraints.filter((constraint) => holds(constraint[3], values));
  data.links.forEach(({ start, end }, index) => {
    if (times[end] !== null) applying.push([start, end, durations[index]], [end, start, -durations[index]]);
  });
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

// For a case that has no schedule. The constraints come in the order in which they are worth
// keeping, and are tried in ever smaller blocks, as often as a moving slider can afford.
function withMostConstraints(values, durations) {
  let [kept, times] = [[], withForesight(values, durations, [])];
  let trials = MAX_STEPS / (data.tasks.length * data.constraints.length);
  function keep(block) {
    const found = withForesight(values, durations, kept.concat(block));
    if (found) {
      [kept, times] = [kept.concat(block), found];
    } else if (block.length > 1 && trials-- > 0) {
      [block.slice(0, block.length >> 1), block.slice(block.length >> 1)].forEach(keep);
    }
  }
  const applying = data.constraints.filter((constraint) => holds(constraint[3], values));
  [false, true].forEach((isLimit) => keep(applying.filter(([, , bound]) => BigInt(bound) > 0n === isLimit)));
  return { times, missed: applying.filter(([source, target, bound]) => times[target] - times[source] > BigInt(bound)) };
}

function meetsAll(times, values) {
  return data.constraints.every(
    ([source, target, bound, label]) => !holds(label, values) || times[target] - times[source] <= BigInt(bound));
}

// Between the links' bounds, a diagram's `safe` times may be late, and its `soonest` are too early.
// The rules are exact where there are any. Where a time rests on a task with none, it is `unsure`.
function betweenBounds(values, durations, safe, soonest) {
  let [times, floors] = [safe, soonest].map((untold) => byRules(values, durations, untold));
  if (!meetsAll(times, values)) [times, floors] = [safe, soonest];
  return { times, unsure: times.map((time, task) => time !== floors[task]) };
}

// Fills in the decided values, and gives the times and the order within an instant.
function schedule(values, durations) {
  // Conditions on how long links last come after the propositions, and decisions rest on both.
  values.push(...(data.endings ?? []).map(([link, ticks]) => durations[link] <= BigInt(ticks)));
  data.propositions.forEach(({ cases }, index) => {
    if (cases) values[index] = cases.some((label) => holds(label, values));
  });
  if (!data.nodes && data.rules) return { times: byRules(values, durations) };
  if (!data.nodes) {
    const times = withForesight(values, durations, data.constraints);
    if (times) return { times };
    return { ...withMostConstraints(values, durations), isImpossible: true };
  }
  const [shortest, longest] = ["shortest", "longest"].map((end) => data.links.map((link) => BigInt(link[end])));
  const [evaluate, whenShort, whenLong] = [durations, shortest, longest].map((each) => evaluator([...values], each));
  data.propositions.forEach((proposition, index) => {
    if (proposition.choice) values[index] = evaluate(proposition.choice) > 0n;
  });
  const [times, soonest] = [evaluate, whenShort].map((each) => data.tasks.map((task) => each(task.time)));
  const ranks = data.tasks.map((task) => task.rank && whenLong(task.rank));
  const isBetween = durations.some(
    (each, index) => times[data.links[index].end] !== null && each !== shortest[index] && each !== longest[index]);
  return { times, ranks, ...(data.rules && isBetween && betweenBounds(values, durations, times, soonest)) };
}
