// Where times go on the timeline. Floats are in the file's unit, and only place things.
const MAX_BREAKS = 3;
const BREAK_SHARE = 0.06;
const PIXELS_A_MARK = 60;

const inUnits = (ticks) => Number((ticks * tickTop * 10n ** 18n) / tickBottom) / 1e18;

// Stretches with no task that would squash the rest: a quarter of all, and far above the usual.
// One in which a link is running must be nearly all, and have several others to squash.
function breaksAmong(times, bars) {
  const gaps = times.slice(1).map((end, index) => ({ start: times[index], end, size: end - times[index] }));
  gaps.sort((a, b) => b.size - a.size);
  const [usual, breaks] = [gaps[gaps.length >> 1]?.size, []];
  let shown = times.at(-1) - times[0];
  for (const gap of gaps.slice(0, Math.min(MAX_BREAKS, Math.max(gaps.length - 2, 0)))) {
    const isBusy = bars.some(([start, end]) => start < gap.end && gap.start + gap.size / 2 < end);
    if (gap.size < shown * (isBusy ? 0.8 : 0.25) || gap.size < 5 * usual || (isBusy && gaps.length < 6)) continue;
    breaks.push(gap);
    shown -= gap.size;
  }
  return { breaks, shown };
}

// The first round step that is at least this long, as a fraction of the file's unit.
function roundStep(shortest) {
  const unit = data.seconds ?? 1;
  const seconds = data.seconds && shortest * unit > 0.5 && data.roundSeconds.find((each) => each >= shortest * unit);
  if (seconds) return [BigInt(seconds), BigInt(unit)];
  const base = data.seconds && shortest * unit > 1 ? 86400 : 1;
  const wanted = Math.max((shortest * unit) / base, base > 1 ? 1 : 0);
  const exponent = Math.floor(Math.log10(wanted));
  const factor = [1, 2, 5, 10].find((each) => each * 10 ** exponent >= wanted) ?? 10;
  const power = 10n ** BigInt(Math.abs(exponent));
  return [BigInt(factor * base) * (exponent < 0 ? 1n : power), BigInt(unit) * (exponent < 0 ? power : 1n)];
}

// For times in ticks. `place` gives a share of the width.
function axisFor(ticks, bars, pixels) {
  const exact = new Map(ticks.map((each) => each - (each % BigInt(data.ticksPerUnit))).map((each) => [inUnits(each), each]));
  const times = [...exact.keys()].sort((a, b) => a - b);
  const { breaks, shown } = breaksAmong(times, bars.map((ends) => ends.map(inUnits)));
  const scale = (1 - BREAK_SHARE * breaks.length) / (shown || 1);
  const share = (time) => breaks.reduce((sum, { start, size }) => {
    const within = Math.min(Math.max(time - start, 0), size);
    return sum + within * (BREAK_SHARE / size - scale);
  }, (time - times[0]) * scale);
  const marks = [];
  if (Number.isFinite(shown) && times.length) {
    const [top, bottom] = roundStep(PIXELS_A_MARK / (Math.max(pixels, PIXELS_A_MARK) * scale));
    const step = Number(top) / Number(bottom);
    const ends = [times[0], times.at(-1), ...breaks.flatMap(({ start, end }) => [start, end])].sort((a, b) => a - b);
    for (let part = 0; part < ends.length; part += 2) {
      const [first, before] = [Math.ceil(ends[part] / step - 1e-9), marks.length];
      for (let count = 0; (first + count) * step <= ends[part + 1] + step * 1e-9 && count < 50; count++) {
        marks.push({ share: share((first + count) * step), text: momentText(BigInt(first + count) * top, bottom) });
      }
      if (marks.length === before) marks.push({ share: share(ends[part]), text: timeText(exact.get(ends[part])) });
    }
  }
  return { marks, place: (time) => share(inUnits(time)), breaks: breaks.map(({ start }) => share(start)) };
}
