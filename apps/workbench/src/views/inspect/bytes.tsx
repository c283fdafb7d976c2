import type { JSX } from 'preact';
import { useEffect, useId, useRef } from 'preact/hooks';
import type { FieldRange } from 'tapwright/decode';
import { CopyButton } from '../../ui/copy.tsx';
import { Card } from '../../ui/view.tsx';
import { FieldName } from './field-name.tsx';
import { isWithin, PAGE_SIZE, shownBytes } from './hex-window.ts';

/** One field by its position, or with `group` all the fields of an input or an output. */
export interface Choice {
  readonly index: number;
  readonly group?: string | undefined;
}

interface BytesProps {
  readonly hex: string;
  readonly ranges: readonly FieldRange[];
  readonly choice: Choice;
  readonly onChoose: (choice: Choice) => void;
  /** Opens a block's transaction. */
  readonly onOpen: (hex: string) => void;
}

const STEPS: Readonly<Record<string, number>> = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 10,
  PageUp: -10,
  End: Number.POSITIVE_INFINITY,
  Home: Number.NEGATIVE_INFINITY,
};

const sideOf = ({ path }: FieldRange): string => /(?:^|\.)(inputs|outputs)\./.exec(path)?.[1] ?? 'frame';

/** Scrolls the pane alone: the page stays where it is. */
function reveal(pane: Element): void {
  const item = pane.querySelector<HTMLElement>('.chosen');
  if (!item) return;
  const isVisible =
    item.offsetTop >= pane.scrollTop && item.offsetTop + item.offsetHeight <= pane.scrollTop + pane.clientHeight;
  if (!isVisible) pane.scrollTop = item.offsetTop - pane.clientHeight / 3;
}

export function BytesCard({ hex, ranges, choice, onChoose, onOpen }: BytesProps): JSX.Element {
  const id = useId();
  const panes = useRef<HTMLDivElement>(null);
  const { group } = choice;
  const index = Math.min(choice.index, ranges.length - 1);
  const first = index - (index % PAGE_SIZE);
  const page = ranges.slice(first, first + PAGE_SIZE).map((range, at) => {
    const isChosen = group ? isWithin(range, group) : first + at === index;
    return { range, at: first + at, isChosen, style: `${sideOf(range)}${isChosen ? ' chosen' : ''}` };
  });
  const field = ranges[index];
  const fieldHex = field ? hex.slice(2 * field.offset, 2 * (field.offset + field.length)) : '';
  const move = (step: number): void => onChoose({ index: Math.max(0, Math.min(ranges.length - 1, index + step)) });
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    move(step);
  };
  const onClick = ({ target }: MouseEvent): void => {
    const at = (target as Element).closest<HTMLElement>('[data-field]')?.dataset.field;
    if (at) onChoose({ index: Number(at) });
  };
  useEffect(() => {
    for (const pane of panes.current?.children ?? []) reveal(pane);
    if (group) panes.current?.querySelector<HTMLElement>('.field-list')?.focus();
  }, [choice]);
  const listbox = {
    role: 'listbox',
    tabIndex: 0,
    'aria-activedescendant': `${id}-${index}`,
    onClick,
    onKeyDown,
  } as const;
  return (
    <Card
      title="Bytes"
      note={`${(hex.length / 2).toLocaleString('en')} bytes in ${ranges.length.toLocaleString('en')} fields`}
    >
      <div class="bytes" ref={panes}>
        <div class="field-list" {...listbox} role="listbox" aria-label="Fields">
          {page.map(({ range, at, isChosen, style }) => (
            // biome-ignore lint/a11y/useFocusableInteractive: the list holds the focus, and names its active option.
            <div key={at} id={`${id}-${at}`} role="option" aria-selected={isChosen} class={style} data-field={at}>
              <FieldName path={range.path.replace('global.unsignedTx', 'unsignedTx')} />{' '}
              <span class="value">{range.value ?? `${range.length} B`}</span>
            </div>
          ))}
        </div>
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls. */}
        <section class="hex" aria-label="Hex" tabIndex={0} onClick={onClick} onKeyDown={onKeyDown}>
          {page.map(({ range, at, isChosen, style }) => {
            const { digits, left } = shownBytes(hex, range, isChosen && !group);
            return (
              <span key={at} class={style} data-field={at} title={range.path}>
                {digits}
                {left > 0 && <i> +{left.toLocaleString('en')} bytes </i>}
              </span>
            );
          })}
        </section>
      </div>
      <div class="bytes-foot">
        <p aria-live="polite">
          <code>{group ?? field?.path}</code> {!group && `at offset ${field?.offset}, length ${field?.length}`}
        </p>
        {!group && /^transactions\.\d+$/.test(field?.path ?? '') && (
          <button type="button" class="small" onClick={() => onOpen(fieldHex)}>
            Inspect this transaction
          </button>
        )}
        {!group && <CopyButton text={fieldHex} subject="the field’s bytes" />}
        {ranges.length > PAGE_SIZE && (
          <>
            <button type="button" class="small" disabled={first === 0} onClick={() => move(-PAGE_SIZE)}>
              Earlier fields
            </button>
            <button
              type="button"
              class="small"
              disabled={first + PAGE_SIZE >= ranges.length}
              onClick={() => move(PAGE_SIZE)}
            >
              Later fields
            </button>
          </>
        )}
      </div>
    </Card>
  );
}
