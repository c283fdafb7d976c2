import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Fault } from '../../engine/debug/debug.ts';
import type { Frame, Listing } from '../../engine/debug/listing.ts';
import { Icon, type IconName } from '../../ui/icon.tsx';
import { Card } from '../../ui/view.tsx';
import { opcodeMeaning } from './opcodes.ts';
import { lineText, ROLE_NAMES, ScriptList } from './script-list.tsx';
import { Stack } from './stack.tsx';

/** A bare script has no input's number. */
type Run = Listing & { readonly input?: number; readonly fault: Fault | undefined };

const FAR = Number.POSITIVE_INFINITY;
const MOVES: readonly { icon: IconName; label: string; step: number; keys: readonly string[] }[] = [
  { icon: 'first', label: 'Go to the start', step: -FAR, keys: ['Home'] },
  { icon: 'back', label: 'Step back', step: -1, keys: ['ArrowLeft', 'ArrowUp'] },
  { icon: 'forward', label: 'Step forward', step: 1, keys: ['ArrowRight', 'ArrowDown'] },
  { icon: 'last', label: 'Go to the end', step: FAR, keys: ['End'] },
];

/** What just happened, as a title and a sentence. */
function narrate(frame: Frame, { scripts, items }: Listing, ending: string): [string, string | undefined] {
  const { role = 'scriptSig', lines = [] } = scripts[frame.script] ?? {};
  const line = typeof frame.line === 'number' ? lines[frame.line] : undefined;
  if (frame.line === 'end') return [`The spend ${ending}`, undefined];
  if (!line) {
    if (role === 'keyPath')
      return [ROLE_NAMES[role], 'No script runs: one signature is checked against the output key.'];
    return [ROLE_NAMES[role], lines.length > 0 ? 'It starts with this stack.' : 'It is empty.'];
  }
  const meaning = typeof line.content === 'string' ? opcodeMeaning(line.content) : 'Pushes a value.';
  return [lineText(line, items), line.outcome === 'skipped' ? 'Skipped: its branch is not taken.' : meaning];
}

export function Stepper({ run }: { readonly run: Run }): JSX.Element {
  const { frames, items, fault } = run;
  const last = frames.length - 1;
  const opening = fault ? last : 0;
  const [wanted, setWanted] = useState(opening);
  useLayoutEffect(() => setWanted(opening), [run]);
  const current = Math.min(wanted, last);
  const frame = frames[current];
  const move = (step: number): void => setWanted(Math.max(0, Math.min(last, current + step)));
  const onKeyDown = (event: KeyboardEvent): void => {
    const found = MOVES.find(({ keys }) => keys.includes(event.key));
    if (!found || event.altKey || event.metaKey) return;
    event.preventDefault();
    move(found.step);
  };
  const title = run.input === undefined ? 'Step by step' : `Input ${run.input}, step by step`;
  if (!frame) {
    return (
      <Card title={title}>
        <p class="help">No script could be run. {fault?.message}</p>
      </Card>
    );
  }
  const before = (frame.line !== 'start' && frames[current - 1]) || frame;
  const [ending, mood] = fault?.breaks ? ['fails', 'bad'] : ['cannot be judged', 'warn'];
  const [heading, sentence] = narrate(frame, run, ending);
  const isAltUsed = frames.some(({ altStack }) => altStack.length > 0);
  return (
    <Card title={title} note={`Step ${current} of ${last}`}>
      <div class="transport">
        {MOVES.map(({ icon, label, step }) => (
          <button
            key={icon}
            type="button"
            class="square"
            aria-label={label}
            title={label}
            onClick={() => move(step)}
            onKeyDown={onKeyDown}
          >
            <Icon name={icon} />
          </button>
        ))}
        <input
          type="range"
          aria-label="Step"
          min={0}
          max={last}
          value={current}
          onInput={({ currentTarget }) => setWanted(currentTarget.valueAsNumber)}
        />
      </div>
      {run.truncated && (
        <p class="notice warn">
          The run is too long to keep whole, and the steps stop early. The verdict is for all of it.
        </p>
      )}
      <div class="machine">
        <ScriptList listing={run} ending={ending} current={current} onGo={setWanted} onKeyDown={onKeyDown} />
        <div class="state">
          <div class={`notice narration ${frame.failed ? mood : 'plain'}`} aria-live="polite">
            <strong>{heading}</strong> {sentence}
            {frame.failed && fault && (
              <p>
                <b>{fault.message}</b> {fault.cause}
              </p>
            )}
            {current === last && !fault && (
              <p>{run.input === undefined ? 'The script passes.' : 'The scripts of this input pass.'}</p>
            )}
          </div>
          <Stack
            title={frame.failed ? 'Stack where it stopped' : 'Stack'}
            items={items}
            stack={frame.stack}
            before={before.stack}
          />
          {isAltUsed && <Stack title="Alt stack" items={items} stack={frame.altStack} before={before.altStack} />}
        </div>
      </div>
    </Card>
  );
}
