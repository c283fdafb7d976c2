// The pages work without this. It adds the copy buttons, the countdown, the warning when the desk is away, the form's
// flip and second amount, and the list of past swaps.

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

// The trade form: the amount that was typed last stays, and the other follows the quote.

const [pair, typed, quote] = ['pair', 'typed', 'quote'].map((id) => document.getElementById(id));
const field = (name) => document.getElementById(name);
const otherSide = () => (typed.value === 'receive' ? 'amount' : 'receive');

function followQuote() {
  field(otherSide()).value = quote.querySelector('.figure')?.dataset[otherSide()] ?? '';
}

function showUnits() {
  [field('amount-unit').textContent, field('receive-unit').textContent] = pair.value.split(':');
}

/** The typed amount keeps its asset, so it moves to the other side. */
function flip() {
  const [from, to] = [field(typed.value || 'amount'), field(otherSide())];
  [to.value, from.value] = [from.value, ''];
  pair.value = pair.value.split(':').reverse().join(':');
  to.dispatchEvent(new Event('input', { bubbles: true }));
}

if (quote) {
  field('terms').addEventListener('input', ({ target }) => {
    if (target !== pair) typed.value = target.name;
    showUnits();
  });
  field('flip').addEventListener('click', flip);
  quote.addEventListener('htmx:afterSwap', followQuote);
  if (!typed.value && !field('amount').value && field('receive').value) typed.value = 'receive';
  followQuote();
}

// This browser's past swaps. A browser may refuse storage, and the pages then work without the list.

const PAST = 'swaps-v1';
const MOST_PAST = 50;

function pastSwaps() {
  try {
    return JSON.parse(localStorage.getItem(PAST)).filter(({ id }) => /^[0-9a-f]{32}$/.test(id));
  } catch {
    return [];
  }
}

function keepPast(swaps) {
  try {
    localStorage.setItem(PAST, JSON.stringify(swaps.slice(0, MOST_PAST)));
  } catch {}
}

/** Only an order that this browser made is added, so that a link or the operator's table adds none. */
function rememberSwap() {
  const { id, title, status, created } = field('status')?.dataset ?? {};
  const swaps = pastSwaps();
  const others = swaps.filter((swap) => swap.id !== id);
  const isNew = document.referrer === `${location.origin}/` || document.referrer === `${location.origin}/orders`;
  if (!id || (!isNew && others.length === swaps.length)) return;
  keepPast([{ id, title, status, created: Number(created) }, ...others].sort((a, b) => b.created - a.created));
}

function showPast() {
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const items = pastSwaps().map(({ id, title, status, created }) => {
    const item = element('li');
    const when = new Date(created).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
    item.append(
      element('a', { href: `/orders/${id}`, textContent: title }),
      element('span', { className: 'help', textContent: `${when} · last seen ${status}` }),
    );
    return item;
  });
  field('past')
    .querySelector('ul')
    .replaceChildren(...items);
  field('past').hidden = items.length === 0;
}

rememberSwap();
document.addEventListener('htmx:afterSettle', rememberSwap);
if (field('past')) {
  addEventListener('pageshow', showPast);
  field('forget').addEventListener('click', () => {
    if (!confirm('Forget these swaps? You will need their links to see them again.')) return;
    keepPast([]);
    showPast();
  });
}
