import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Json } from 'tapwright/bytes';
import { useMore } from '../../ui/more.tsx';

const ENTRIES_AT_FIRST = 40;
const CHARACTERS_AT_FIRST = 400;

function Text({ text }: { readonly text: string }): JSX.Element {
  const [isWhole, setWhole] = useState(false);
  if (isWhole || text.length <= CHARACTERS_AT_FIRST) return <code>{text}</code>;
  return (
    <>
      <code>{text.slice(0, CHARACTERS_AT_FIRST)}…</code>{' '}
      <button type="button" class="link" onClick={() => setWhole(true)}>
        Show all
      </button>
    </>
  );
}

/** Its content is built when it is first opened, since a PSBT may have thousands of inputs. */
function Folded({ value }: { readonly value: object }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const { length } = Object.values(value).filter((each) => each !== undefined);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        {length} {Array.isArray(value) ? 'item' : 'field'}
        {length !== 1 && 's'}
      </summary>
      {isOpen && <Details value={value} />}
    </details>
  );
}

/** Any explanation that `decodeData` gives, field by field. */
export function Details({ value }: { readonly value: object }): JSX.Element {
  const isFilled = (each: Json | undefined): boolean =>
    each !== undefined && each !== '' && (typeof each !== 'object' || each === null || Object.keys(each).length > 0);
  const all = Object.entries<Json | undefined>({ ...value }).filter(
    ([, each]) => Array.isArray(value) || isFilled(each),
  );
  const [entries, more] = useMore(all, ENTRIES_AT_FIRST);
  return (
    <>
      <dl class="details">
        {entries.map(([name, each]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>
              {typeof each === 'object' && each !== null ? (
                <Folded value={each} />
              ) : (
                <Text text={String(each) || '(empty)'} />
              )}
            </dd>
          </div>
        ))}
      </dl>
      {more}
    </>
  );
}
