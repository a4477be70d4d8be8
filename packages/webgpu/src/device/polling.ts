// Firefox looks for finished work on a 100 ms timer, and also at each submit (its bug 1870699).

const FIREFOX_POLL_MS = 100;
/** Each pause is this share of the wait so far, which bounds both the lateness and the wake-ups. */
const PAUSE_SHARE = 1 / 4;

function isFirefox(): boolean {
  const { navigator } = globalThis as { navigator?: { userAgent?: string } };
  return navigator?.userAgent?.includes('Firefox/') ?? false;
}

/** Awaits work of the device. In Firefox, empty submits make the browser look for it sooner. */
export function polled<Result>(device: GPUDevice, work: Promise<Result>): Promise<Result> {
  if (!isFirefox()) return work;
  const start = performance.now();
  const poll = (): void => {
    device.queue.submit([]);
    const pause = (performance.now() - start) * PAUSE_SHARE;
    if (pause < FIREFOX_POLL_MS) timer = setTimeout(poll, pause);
  };
  let timer = setTimeout(poll);
  return work.finally(() => clearTimeout(timer));
}
