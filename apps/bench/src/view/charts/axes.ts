// Both axes are logarithmic, so that equal ratios are equal distances.

export interface LogAxis {
  readonly domain: readonly [number, number];
  readonly ticks: readonly number[];
}

const MOST_VALUE_TICKS = 10;
const SUFFIXES = ['', 'K', 'M', 'G'];

function extent(values: readonly number[]): [number, number] {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

function steps(from: number, to: number, most: number): number[] {
  const stride = Math.ceil((to - from + 1) / most);
  return Array.from({ length: Math.floor((to - from) / stride) + 1 }, (_, i) => from + i * stride);
}

/** Powers of two, as row widths usually are. */
export function widthAxis(widths: readonly number[], mostTicks: number): LogAxis {
  const [least, most] = extent(widths).map(Math.log2);
  const margin = least === most ? 1 : 0;
  const [from, to] = [Math.max(0, Math.floor(least) - margin), Math.ceil(most) + margin];
  return { domain: [2 ** from, 2 ** to], ticks: steps(from, to, mostTicks).map((n) => 2 ** n) };
}

export function showWidthTick(width: number): string {
  const step = Math.min(SUFFIXES.length - 1, Math.floor(Math.log2(width) / 10));
  return `${width / 1024 ** step}${SUFFIXES[step]}`;
}

/** Ends at the nearest 1, 2 or 5 outside the values. A long axis is marked at powers of ten only. */
export function valueAxis(values: readonly number[]): LogAxis {
  const [least, most] = extent(values);
  const [from, to] = [Math.floor(Math.log10(least)) - 1, Math.ceil(Math.log10(most)) + 1];
  const round = steps(from, to, to - from + 1).flatMap((power) =>
    [1, 2, 5].map((digit) => Number(`${digit}e${power}`)),
  );
  const low = round.findLast((value) => value > 0 && value < least) ?? least;
  const high = round.find((value) => Number.isFinite(value) && value > most) ?? most;
  const inside = (value: number): boolean => value >= low && value <= high;
  const fine = round.filter(inside);
  const coarse = steps(from, to, MOST_VALUE_TICKS + 3).map((power) => Number(`1e${power}`));
  const ticks = fine.length <= MOST_VALUE_TICKS ? fine : coarse.filter(inside);
  return { domain: [low, high], ticks };
}

export function showValueTick(value: number): string {
  return value >= 1e-3 && value < 1e5 ? String(value) : value.toExponential(0).replace('+', '');
}
