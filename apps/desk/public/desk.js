// The pages work without this. It adds the copy buttons, the countdown and the warning when the desk is away.

document.documentElement.classList.add('scripted');

document.addEventListener('click', async ({ target }) => {
  const source = document.getElementById(target.dataset?.copy);
  if (!source) return;
  try {
    await navigator.clipboard.writeText(source.textContent);
    target.textContent = 'Copied';
    setTimeout(() => target.replaceChildren('Copy'), 1500);
  } catch {
    // Without HTTPS there is no clipboard.
    getSelection().selectAllChildren(source);
  }
});

// The desk says how long is left, since the device's clock may be wrong.
const deadlines = new WeakMap();

function countDown() {
  const status = document.getElementById('status');
  const time = status?.querySelector('time');
  if (!time) return;
  if (!deadlines.has(status)) deadlines.set(status, Date.now() + Number(status.dataset.remaining));
  const seconds = Math.max(0, Math.floor((deadlines.get(status) - Date.now()) / 1000));
  time.textContent = `in ${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}

countDown();
setInterval(countDown, 1000);

const showOffline = (isOffline) => () => document.getElementById('offline').toggleAttribute('hidden', !isOffline);
document.addEventListener('htmx:sendError', showOffline(true));
document.addEventListener('htmx:responseError', showOffline(true));
document.addEventListener('htmx:beforeOnLoad', showOffline(false));
