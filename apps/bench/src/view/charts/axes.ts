// Chooses the ranges and ticks of a chart's axes. Both are logarithmic, so that equal ratios appear
// as equal distances.

export interface LogAxis {
  readonly domain: readonly [number, number];
  readonly ticks: readonly number[];
}

const MAX_VALUE_TICKS = 10;
const SUFFIXES = ['', 'K', 'M', 'G'];

function extent(values: readonly number[]): [number, number] {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

function steps(from: number, to: number, maxCount: number): number[] {
  const stride = Math.ceil((to - from + 1) / maxCount);
  return Array.from({ length: Math.floor((to - from) / stride) + 1 }, (_, i) => from + i * stride);
}

/**
 * Returns the axis for row widths (lengths of the softmax axis). Its ticks are powers of two,
 * because most measured widths are.
 */
export function widthAxis(widths: readonly number[], maxTicks: number): LogAxis {
  const [min, max] = extent(widths).map(Math.log2);
  const margin = min === max ? 1 : 0;
  const [from, to] = [Math.max(0, Math.floor(min) - margin), Math.ceil(max) + margin];
  return { domain: [2 ** from, 2 ** to], ticks: steps(from, to, maxTicks).map((n) => 2 ** n) };
}

export function showWidthTick(width: number): string {
  const step = Math.min(SUFFIXES.length - 1, Math.floor(Math.log2(width) / 10));
  return `${width / 1024 ** step}${SUFFIXES[step]}`;
}

/**
 * Returns an axis that extends to the nearest 1, 2 or 5 times a power of ten beyond the values. If
 * that gives too many ticks, only powers of ten are marked.
 */
export function valueAxis(values: readonly number[]): LogAxis {
  const [min, max] = extent(values);
  const [from, to] = [Math.floor(Math.log10(min)) - 1, Math.ceil(Math.log10(max)) + 1];
  const round = steps(from, to, to - from + 1).flatMap((power) =>
    [1, 2, 5].map((digit) => Number(`${digit}e${power}`)),
  );
  const low = round.findLast((value) => value > 0 && value < min) ?? min;
  const high = round.find((value) => Number.isFinite(value) && value > max) ?? max;
  const inside = (value: number): boolean => value >= low && value <= high;
  const fine = round.filter(inside);
  const coarse = steps(from, to, MAX_VALUE_TICKS + 3).map((power) => Number(`1e${power}`));
  const ticks = fine.length <= MAX_VALUE_TICKS ? fine : coarse.filter(inside);
  return { domain: [low, high], ticks };
}

export function showValueTick(value: number): string {
  return value >= 1e-3 && value < 1e5 ? String(value) : value.toExponential(0).replace('+', '');
}
