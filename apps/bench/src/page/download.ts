// Saves text from the page as a downloaded file.

/**
 * The object URL is kept for this long, because a browser may read it some time after the click.
 */
const KEEP_MILLISECONDS = 60_000;

export function download(name: string, type: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MILLISECONDS);
}
