// Keeps the page fresh, and says so when it cannot. The server renders everything.

const PAUSE_MS = 1000;
const PATIENCE_MS = 4000;

let heard = Date.now();

/**
 * Changes only what differs, so that a selection or the focus survives.
 * @param {ChildNode} shown
 * @param {ChildNode} fresh
 */
function patch(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (!shown.cloneNode().isEqualNode(fresh.cloneNode())) {
    shown.replaceWith(fresh);
    return;
  }
  const [before, after] = [[...shown.childNodes], [...fresh.childNodes]];
  after.forEach((child, at) => (at < before.length ? patch(before[at], child) : shown.appendChild(child)));
  before.slice(after.length).forEach((child) => child.remove());
}

/** @returns {Promise<string | undefined>} Why the page could not be renewed. */
async function renew() {
  // `fetch` refuses an address with a password in it, as the page's own may be.
  const response = await fetch(location.origin + location.pathname, { signal: AbortSignal.timeout(PATIENCE_MS) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const [shown, fresh] = [document.querySelector("main"), page.querySelector("main")];
  if (!response.ok || !shown || !fresh) return `The server answers ${response.status} in place of this page.`;
  patch(shown, fresh);
  document.title = page.title;
  heard = Date.now();
  return undefined;
}

for (;;) {
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  const trouble = await renew().catch(() => "The server does not answer.");
  const banner = document.getElementById("silence");
  if (banner) {
    banner.hidden = !trouble;
    banner.textContent = trouble ? `${trouble} What is below is ${Math.round((Date.now() - heard) / 1000)} s old.` : "";
  }
  if (trouble) document.title = "OUT OF DATE · mcx";
}
