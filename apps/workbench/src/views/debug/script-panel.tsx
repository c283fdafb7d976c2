import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { ScriptDebugging, ScriptRequest } from '../../engine/debug/script.ts';
import type { LinkFields } from '../../link.ts';
import { DataField, isBlank } from '../../ui/data-field.tsx';
import { choiceIn, Examples, NetworkFields, SelectField, TextField } from '../../ui/fields.tsx';
import { keepFields, keptFields } from '../../ui/kept.ts';
import { Badge, JobStatus, VerdictBadge, Warnings } from '../../ui/notices.tsx';
import { useLiveJob } from '../../ui/use-job.ts';
import { Answer, Card, EmptyState, type OpenView } from '../../ui/view.tsx';
import { FaultNotice } from './fault.tsx';
import { type Panel, RULES } from './panel.ts';
import { SCRIPT_EXAMPLES } from './script-examples.ts';
import { Stepper } from './stepper.tsx';

const CONTEXTS = [
  ['p2wsh', 'P2WSH'],
  ['tapscript', 'Tapscript'],
  ['p2sh', 'P2SH'],
  ['legacy', 'Legacy (bare)'],
] as const;
const DIGITS = [
  ['number', 'A number'],
  ['hex', 'Hex'],
] as const;

function requestIn(fields: LinkFields): ScriptRequest {
  const { script = '', stack = '', sequence = '', locktime = '' } = fields;
  const [context] = CONTEXTS.find(([each]) => each === fields.context) ?? CONTEXTS[0];
  const rules = fields.rules === 'consensus' ? 'consensus' : 'standard';
  return { script, stack, sequence, locktime, context, rules, digits: 'number', choice: choiceIn(fields) };
}

function VerdictCard({ result }: { readonly result: ScriptDebugging }): JSX.Element {
  const { verdict, network, context, size, hint, run } = result;
  const badges = (
    <>
      <VerdictBadge verdict={verdict} /> <Badge>{context}</Badge> <Badge>{network}</Badge>
    </>
  );
  return (
    <Card title="Verdict" note={badges}>
      {run.fault ? (
        <FaultNotice fault={run.fault} />
      ) : (
        <p class="notice good">
          <strong>The script passes.</strong> A made-up coin of this {size}-byte script was spent and verified.
        </p>
      )}
      {hint && <p class="help">{hint}</p>}
      <Warnings warnings={result.warnings} />
    </Card>
  );
}

export function useScriptPanel(isShown: boolean, open: OpenView): Panel {
  const [request, setRequest] = useState(() => requestIn(keptFields('script')));
  const change = (part: Partial<ScriptRequest>): void => setRequest((earlier) => ({ ...earlier, ...part }));
  const isEmpty = isBlank(request.script);
  const job = useLiveJob('script', isShown && !isEmpty ? request : undefined);
  const { result } = job;
  const [hasRoom, setHasRoom] = useState(true);
  useLayoutEffect(() => {
    if (isEmpty) keepFields('script', {});
    else if (result) setHasRoom(keepFields('script', result.kept.fields));
  }, [result, isEmpty]);
  const keepNote = hasRoom ? result?.kept.reason : 'A reload will not keep this: the browser has no room for it.';
  const controls = (
    <>
      <Examples examples={SCRIPT_EXAMPLES} onPick={(example) => setRequest({ ...requestIn({}), ...example.request })} />
      <div class="field words">
        <DataField
          isMain
          label="Script"
          rows={7}
          placeholder="ASM or hex. <Alice> is a stand-in key."
          value={request.script}
          onChange={(script) => change({ script })}
        />
      </div>
      <DataField
        label="Starting stack"
        rows={2}
        placeholder="Bottom first: 0 sig(Alice) 0xbeef"
        value={request.stack}
        onChange={(stack) => change({ stack })}
      />
      <p class="help">
        Stand-ins are <code>sig(Alice)</code>, <code>key(Alice)</code> and <code>secret(x)</code>. To stand in for a key
        or hash of the script, use its first 8 hex digits as the name.
      </p>
      <JobStatus job={job} doing="Running" />
      <div class="field-row">
        <SelectField
          label="Context"
          options={CONTEXTS}
          value={request.context}
          onChange={(context) => change({ context })}
        />
        <SelectField
          label="Read 1000 as"
          options={DIGITS}
          value={request.digits}
          onChange={(digits) => change({ digits })}
        />
      </div>
      <div class="field-row">
        <TextField
          label="Sequence"
          placeholder="0xfffffffd"
          value={request.sequence}
          onChange={(sequence) => change({ sequence })}
        />
        <TextField
          label="Lock time"
          placeholder="0"
          value={request.locktime}
          onChange={(locktime) => change({ locktime })}
        />
      </div>
      <NetworkFields value={request.choice} onChange={(choice) => change({ choice })}>
        <SelectField label="Rules" options={RULES} value={request.rules} onChange={(rules) => change({ rules })} />
      </NetworkFields>
      <div class="actions">
        <button type="button" disabled={job.phase !== 'done'} onClick={() => result && open('inspect', result.spend)}>
          Inspect its transaction
        </button>
      </div>
      {keepNote && <p class="help">{keepNote}</p>}
    </>
  );
  const results = result ? (
    <Answer job={job}>
      <VerdictCard result={result} />
      <Stepper run={result.run} />
    </Answer>
  ) : (
    <EmptyState icon="stack" title="Try a script without a coin or a key">
      <p>Paste it as Core, btcdeb or a block explorer writes it, give a starting stack, and step through it.</p>
    </EmptyState>
  );
  return { controls, results };
}
