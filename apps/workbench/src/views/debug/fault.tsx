import type { JSX } from 'preact';
import type { Fault } from '../../engine/debug/debug.ts';

const BREAKS = { consensus: 'against consensus', standard: 'against relay policy', flags: 'against the given flags' };

export function FaultNotice({
  fault: { message, cause, code, breaks, opcode, input, output },
}: {
  readonly fault: Fault;
}): JSX.Element {
  const place = [input !== undefined && `Input ${input}`, output !== undefined && `Output ${output}`, opcode]
    .filter(Boolean)
    .join(', ');
  return (
    <div class={`notice ${breaks ? 'bad' : 'warn'}`}>
      <strong>
        {place && `${place}: `}
        {message}
      </strong>{' '}
      {cause} {code === 'missing-prevout' && 'Give it under “Spent outputs”. '}
      <span class="fine">
        <code>{code}</code>
        {breaks && `, ${BREAKS[breaks]}`}
      </span>
    </div>
  );
}
