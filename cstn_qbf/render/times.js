// Times in words, as the command line gives them. They come in ticks, as exact BigInts.
const [tickTop, tickBottom] = data.tick.map(BigInt);
const SPANS = [[86400n, "d"], [3600n, "h"], [60n, "min"], [1n, "s"]];
const floorOf = (top, bottom) => (top - (((top % bottom) + bottom) % bottom)) / bottom;
const twoDigits = (value) => String(value).padStart(2, "0");

// For a value that is not negative.
function numberText(top, bottom) {
  let [a, b] = [top, bottom];
  while (b) [a, b] = [b, a % b];
  const fraction = `${top / a}/${bottom / a}`;
  const places = Math.max(12, fraction.length - `${top / bottom}`.length - 1);
  const scaled = top * 10n ** BigInt(places);
  if (scaled % bottom) return fraction;
  const digits = `${scaled / bottom}`.padStart(places + 1, "0");
  return `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, "");
}

// `top / bottom` is in the file's unit.
function spanText(top, bottom) {
  if (top < 0n) return `-${spanText(-top, bottom)}`;
  if (!data.seconds || !top) return numberText(top, bottom);
  let [rest, text] = [top * BigInt(data.seconds), ""];
  if ((rest * 1000000n) % bottom) return numberText(top, bottom) + SPANS.find(([size]) => size == data.seconds)[1];
  for (const [size, symbol] of SPANS) {
    const part = size > 1n ? rest - (rest % (size * bottom)) : rest;
    if (part || (text && rest)) text += numberText(part, size * bottom) + symbol;
    rest -= part;
  }
  return text;
}

function clockText(top, bottom) {
  const minutes = floorOf(top * BigInt(data.seconds), 60n * bottom);
  const [days, rest] = [floorOf(minutes, 1440n), top * BigInt(data.seconds) - minutes * 60n * bottom];
  const [inDay, seconds] = [minutes - days * 1440n, numberText(rest, bottom)];
  let text = `${twoDigits(inDay / 60n)}:${twoDigits(inDay % 60n)}`;
  if (rest) text += seconds.includes("/") || seconds.length > 18 ? ` + ${seconds}s` : `:${rest < 10n * bottom ? "0" : ""}${seconds}`;
  return days ? `${text} ${days > 0n ? "+" : "-"} ${most(days, -days)}d` : text;
}

const lengthText = (ticks) => spanText(ticks * tickTop, tickBottom);
const momentText = data.clock === null ? spanText : clockText;

// From the clock if there is one, and else from 0. A fraction of a unit is a few reactions.
function timeText(ticks) {
  const whole = floorOf(ticks, BigInt(data.ticksPerUnit)) * BigInt(data.ticksPerUnit);
  const [text, reactions] = [momentText(whole * tickTop, tickBottom), ticks - whole];
  return reactions ? `just after ${text}${reactions > 1n ? ` (step ${reactions})` : ""}` : text;
}
