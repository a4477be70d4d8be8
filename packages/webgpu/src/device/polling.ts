// Shortens waits for the GPU in Firefox, which checks for finished work only on a 100 ms timer and
// at each submit (Firefox bug 1870699).

const FIREFOX_POLL_MS = 100;
/**
 * Each pause between two polls is this fraction of the time waited so far. A result is thus noticed
 * at most a quarter late, and a long wait needs few polls.
 */
const PAUSE_FRACTION = 1 / 4;

function isFirefox(): boolean {
  const { navigator } = globalThis as { navigator?: { userAgent?: string } };
  return navigator?.userAgent?.includes('Firefox/') ?? false;
}

/**
 * Waits for `work`, a promise from the device. In Firefox it makes empty submits meanwhile, until
 * the pauses between them are as long as the browser's own timer.
 */
export function polled<Result>(device: GPUDevice, work: Promise<Result>): Promise<Result> {
  if (!isFirefox()) return work;
  const start = performance.now();
  const poll = (): void => {
    device.queue.submit([]);
    const pause = (performance.now() - start) * PAUSE_FRACTION;
    if (pause < FIREFOX_POLL_MS) timer = setTimeout(poll, pause);
  };
  let timer = setTimeout(poll);
  return work.finally(() => clearTimeout(timer));
}
