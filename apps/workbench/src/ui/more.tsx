import type { JSX } from 'preact';
import { useState } from 'preact/hooks';

/** Shows a long list a part at a time. The button is undefined once all of it shows. */
export function useMore<Item>(items: readonly Item[], step: number): [readonly Item[], JSX.Element | undefined] {
  const [count, setCount] = useState(step);
  const left = items.length - count;
  const button = (
    <button type="button" class="small more" onClick={() => setCount(2 * count)}>
      Show {Math.min(left, count)} more{left > count && ` of ${left}`}
    </button>
  );
  return [items.slice(0, count), left > 0 ? button : undefined];
}
