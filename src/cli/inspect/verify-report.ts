import { toHex } from '../../bytes/text.ts';
import {
  describePlace,
  type Failure,
  type InputReport,
  type ScriptPlace,
  type ScriptTrace,
  type TransactionReport,
  type Verdict,
} from '../../interpreter/report.ts';
import { formatInstruction } from '../../script/asm.ts';
import { instructionAt } from '../../script/instructions.ts';
import type { OpcodeTable } from '../../script/opcodes.ts';
import type { JsonObject } from '../shared/command.ts';
import { bad, type Cell, dim, fields, good, strong, type Text, warn } from '../shared/text.ts';

// A verification report as JSON, and for people.

export const TONES: Readonly<Record<Verdict, (text: string) => Cell>> = {
  valid: good,
  invalid: bad,
  undetermined: warn,
};
const BREAKS = { consensus: 'consensus', standard: 'relay policy', flags: 'the given flags' } as const;
const ITEMS_SHOWN = 6;
const INPUTS_SHOWN = 20;
const EXCERPT_REACH = 10;

function instructionText(script: Uint8Array, offset: number, opcodes: OpcodeTable): string {
  return formatInstruction(script, instructionAt(script, offset), opcodes);
}

export function failureJson({ at, ...failure }: Failure): JsonObject {
  return { ...failure, ...(at && { ...at, script: toHex(at.script), stack: at.stack.map(toHex) }) };
}

export function traceJson({ script, stack, steps, ...trace }: ScriptTrace, opcodes: OpcodeTable): JsonObject {
  return {
    ...trace,
    script: toHex(script),
    stack: stack.map(toHex),
    steps: steps.map((step) => ({
      ...step,
      asm: instructionText(script, step.offset, opcodes),
      stack: step.stack.map(toHex),
      altStack: step.altStack.map(toHex),
    })),
  };
}

export function reportJson({ verdict, error, inputs }: TransactionReport, opcodes: OpcodeTable): JsonObject {
  return {
    verdict,
    // A top-level `error` would say that the command itself failed.
    failure: error && failureJson(error),
    inputs: inputs.map((input) => ({
      index: input.index,
      verdict: input.verdict,
      error: input.error && failureJson(input.error),
      trace: input.trace?.map((trace) => traceJson(trace, opcodes)),
    })),
  };
}

/** What to show in place of some data, by its hex. */
type Names = ReadonlyMap<string, string>;

function shortenHex(text: string, names?: Names): string {
  return text.replace(/[0-9a-f]{18,}/g, (hex) => names?.get(hex) ?? `${hex.slice(0, 8)}..${hex.slice(-4)}`);
}

/** The top is on the right. */
function stackText(stack: readonly Uint8Array[], names?: Names): string {
  const shown = stack.slice(-ITEMS_SHOWN).map((item) => shortenHex(toHex(item), names) || '<>');
  const more = stack.length > ITEMS_SHOWN ? [`(${stack.length - ITEMS_SHOWN} more)`] : [];
  return [...more, ...shown].join(' ') || '(empty)';
}

/** The instructions around the one at fault. */
function scriptExcerpt({ script, position = 0 }: ScriptPlace, opcodes: OpcodeTable, names?: Names): string {
  const words = position > EXCERPT_REACH ? ['...'] : [];
  let offset = 0;
  for (let at = 0; offset < script.length && at <= position + EXCERPT_REACH; at++) {
    if (at >= position - EXCERPT_REACH) words.push(shortenHex(instructionText(script, offset, opcodes), names));
    offset = instructionAt(script, offset).end;
  }
  return [...words, ...(offset < script.length ? ['...'] : [])].join(' ');
}

export function failureText(
  failure: Failure,
  opcodes: OpcodeTable,
  { names, hint }: { readonly names?: Names; readonly hint?: string | undefined } = {},
): Text {
  const { code, message, cause, breaks, at } = failure;
  const table = fields(
    {
      where: describePlace(failure) || undefined,
      what: strong(message),
      why: cause,
      code: breaks ? `${code}, against ${BREAKS[breaks]}` : code,
      script: (at && scriptExcerpt(at, opcodes, names)) || undefined,
      stack: at && stackText(at.stack, names),
      hint,
    },
    2,
  );
  return ['', table];
}

export function traceText(
  { script, stack, steps, truncated }: ScriptTrace,
  title: string,
  opcodes: OpcodeTable,
  names?: Names,
): Text {
  const rows = steps.map((step): Cell[] => {
    const asm = '  '.repeat(Math.min(step.depth, 8)) + shortenHex(instructionText(script, step.offset, opcodes), names);
    if (step.outcome === 'skipped') return [dim(String(step.position)), dim(asm), dim('skipped')];
    if (step.outcome === 'failed') return [String(step.position), bad(asm), bad('fails')];
    const alt = step.altStack.length > 0 ? `  | alt: ${stackText(step.altStack, names)}` : '';
    return [String(step.position), asm, stackText(step.stack, names) + alt];
  });
  return [
    '',
    strong(title),
    { rows: [['', dim('start'), stackText(stack, names)], ...rows], alignRight: [0], indent: 2 },
    truncated && warn('  The trace is too long, and stops here.'),
  ];
}

function inputsText(inputs: readonly InputReport[]): Text {
  const failing = inputs.filter(({ error }) => error);
  const passing = inputs.length - failing.length;
  if (inputs.length === 0) return [];
  if (failing.length === 0) {
    return [
      inputs.length > 1
        ? `The scripts of all ${passing} inputs pass.`
        : `The scripts of input ${inputs[0]?.index} pass.`,
    ];
  }
  if (inputs.length === 1) return [];
  const rows = failing
    .slice(0, INPUTS_SHOWN)
    .map(({ index, verdict, error }) => [String(index), TONES[verdict](verdict), error?.code ?? '']);
  return [
    `The scripts of ${passing} of ${inputs.length} inputs pass. The others:`,
    { rows, alignRight: [0], indent: 2 },
    failing.length > INPUTS_SHOWN && dim(`  and ${failing.length - INPUTS_SHOWN} more`),
  ];
}

export function tracesText(inputs: readonly InputReport[], opcodes: OpcodeTable): Text {
  return inputs.flatMap(({ index, trace = [] }) =>
    trace.flatMap((each) => traceText(each, `Input ${index}, ${each.role}`, opcodes)),
  );
}

/** What the verdict leaves open, or what to give next. */
export function footnote({ verdict, error }: Pick<TransactionReport, 'verdict' | 'error'>): Text {
  if (verdict === 'valid') {
    return ['', dim('Only the chain knows whether the coins are unspent and their timelocks have matured.')];
  }
  return error?.code === 'missing-prevout' ? ['', dim('Give the spent outputs with --prevouts or --prev-tx.')] : [];
}

/** `scope` says what was judged, and by which rules. */
export function reportText({ verdict, error, inputs }: TransactionReport, scope: string, opcodes: OpcodeTable): Text {
  const summary = inputsText(inputs);
  return [
    [TONES[verdict](verdict), dim(`  ${scope}`)],
    ...(error ? failureText(error, opcodes) : []),
    ...(summary.length > 0 ? ['', ...summary] : []),
    ...tracesText(inputs, opcodes),
  ];
}
