import type { JSX } from 'preact';
import { useEffect, useId, useRef } from 'preact/hooks';
import type { ScriptRole } from 'tapwright/interpreter';
import type { Frame, Item, Line, Listing } from '../../engine/debug/listing.ts';

/** Lines on either side of the current one. A tapscript may have millions. */
const REACH = 100;
const MOST_INDENT = 8;

export const ROLE_NAMES: Readonly<Record<ScriptRole, string>> = {
  scriptSig: 'Input script',
  scriptPubKey: 'Output script',
  redeemScript: 'Redeem script',
  witnessScript: 'Witness script',
  tapscript: 'Tapscript',
  keyPath: 'Key path',
};

export function lineText({ content }: Line, items: readonly Item[]): string {
  if (typeof content === 'string') return content;
  const { hex = '', reading = '', name } = items[content] ?? {};
  if (name) return name;
  return reading.startsWith('number ')
    ? reading.slice('number '.length)
    : hex.length > 20
      ? `${hex.slice(0, 10)}…${hex.slice(-6)}`
      : hex;
}

interface ScriptListProps {
  readonly listing: Listing;
  /** What to say where the run stops: that it fails, or cannot be judged. */
  readonly ending: string;
  readonly current: number;
  readonly onGo: (frame: number) => void;
  readonly onKeyDown: (event: KeyboardEvent) => void;
}

interface RowProps {
  readonly line: Line;
  readonly position: number;
  readonly items: readonly Item[];
  readonly ending: string;
}

function Row({ line, position, items, ending }: RowProps): JSX.Element {
  return (
    <>
      <span class="index">{position}</span>
      <code
        class={typeof line.content === 'string' ? 'opcode' : undefined}
        style={{ '--depth': Math.min(line.depth, MOST_INDENT) }}
      >
        {lineText(line, items)}
      </code>{' '}
      {line.outcome !== 'ran' && <span class="outcome">{line.outcome === 'failed' ? ending : line.outcome}</span>}
    </>
  );
}

/** Every frame as an option, then the opcodes that were never reached. */
export function ScriptList({
  listing: { frames, scripts, items },
  ending,
  current,
  onGo,
  onKeyDown,
}: ScriptListProps): JSX.Element {
  const id = useId();
  const list = useRef<HTMLDivElement>(null);
  const first = Math.max(0, current - REACH);
  const shown = frames.slice(first, current + REACH);
  const last = frames.at(-1);
  const lines = (last && shown.includes(last) && scripts[last.script]?.lines) || [];
  const stop = lines.findIndex(({ outcome }) => outcome === 'not reached');
  const unreached = stop < 0 ? [] : lines.slice(stop, stop + REACH);
  useEffect(() => {
    const [pane, row] = [list.current, list.current?.querySelector<HTMLElement>('[aria-selected=true]')];
    if (pane && row) pane.scrollTop = row.offsetTop - pane.clientHeight / 2;
  }, [current, frames]);
  const content = ({ script, line }: Frame): JSX.Element | string | undefined => {
    const { role = 'scriptSig', lines: all = [] } = scripts[script] ?? {};
    if (typeof line !== 'number') return line === 'start' ? ROLE_NAMES[role] : `The spend ${ending} here`;
    return all[line] && <Row line={all[line]} position={line} items={items} ending={ending} />;
  };
  const styleOf = ({ script, line, failed }: Frame): string =>
    failed ? 'failed' : typeof line === 'number' ? (scripts[script]?.lines[line]?.outcome ?? '') : 'start';
  const onClick = ({ target }: MouseEvent): void => {
    const frame = (target as Element).closest<HTMLElement>('[data-frame]')?.dataset.frame;
    if (frame) onGo(Number(frame));
  };
  return (
    <div
      ref={list}
      class="script"
      role="listbox"
      aria-label="Steps"
      tabIndex={0}
      aria-activedescendant={`${id}-${current}`}
      onClick={onClick}
      onKeyDown={onKeyDown}
    >
      {shown.map((frame, at) => (
        // biome-ignore lint/a11y/useFocusableInteractive: the list holds the focus, and names its active option.
        <div
          key={first + at}
          id={`${id}-${first + at}`}
          role="option"
          aria-selected={first + at === current}
          class={styleOf(frame)}
          data-frame={first + at}
        >
          {content(frame)}
        </div>
      ))}
      {unreached.map((line, at) => (
        // biome-ignore lint/a11y/useFocusableInteractive: it cannot be chosen.
        <div key={`unreached ${at}`} role="option" aria-selected={false} aria-disabled class="skipped">
          <Row line={line} position={stop + at} items={items} ending={ending} />
        </div>
      ))}
    </div>
  );
}
