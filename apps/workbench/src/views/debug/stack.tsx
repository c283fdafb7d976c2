import type { JSX } from 'preact';
import type { Item } from '../../engine/debug/listing.ts';
import { useMore } from '../../ui/more.tsx';

const ITEMS_AT_FIRST = 12;
const MOST_DIGITS = 160;

interface StackProps {
  readonly title: string;
  readonly items: readonly Item[];
  readonly stack: readonly number[];
  /** The stack one step earlier, against which new items are marked. */
  readonly before: readonly number[];
}

export function Stack({ title, items, stack, before }: StackProps): JSX.Element {
  const changed = stack.findIndex((item, at) => item !== before[at]);
  const topFirst = stack.map((item, at) => ({ item: items[item], at })).reverse();
  const [shown, more] = useMore(topFirst, ITEMS_AT_FIRST);
  return (
    <section class="stack" aria-label={title}>
      <h3>
        {title} <span class="aside">{stack.length > 0 ? 'top first' : 'empty'}</span>
      </h3>
      {stack.length > 0 && (
        <ol>
          {shown.map(({ item, at }) => (
            <li key={at} class={changed >= 0 && at >= changed ? 'fresh' : undefined}>
              {item?.name && <b>{item.name} </b>}
              <span class="aside">{item?.reading} </span>
              <code>{item && item.hex.length > MOST_DIGITS ? `${item.hex.slice(0, MOST_DIGITS)}…` : item?.hex}</code>
            </li>
          ))}
        </ol>
      )}
      {more}
    </section>
  );
}
