import { counted } from '../../bytes/plural.ts';
import { classifyScript } from '../../script/templates.ts';
import { breaksPolicy, type Failure } from '../report.ts';
import type { Subject } from '../rules.ts';
import type { RelayLimits, RelayTerms } from './limits.ts';

// The part of relay policy that looks at outputs.

const MAX_BARE_MULTISIG_KEYS = 3;

const isData = (script: Uint8Array): boolean => classifyScript(script).type === 'null-data';

function whyNotStandard(script: Uint8Array, dataScriptSize: number): string | undefined {
  const template = classifyScript(script);
  if (template.type === 'nonstandard') return 'It is of no known type.';
  if (template.type === 'multisig' && template.keys.length > MAX_BARE_MULTISIG_KEYS) {
    return `A bare multisig may have ${MAX_BARE_MULTISIG_KEYS} keys, and this has ${template.keys.length}.`;
  }
  if (template.type === 'null-data' && script.length > dataScriptSize) {
    return `An OP_RETURN script may have ${dataScriptSize} bytes, and this has ${script.length}.`;
  }
  return undefined;
}

export function* outputScriptFailures(
  { tx }: Subject,
  terms: RelayTerms,
  { dataScriptSize, totalDataSize }: Required<RelayLimits>,
): Generator<Failure> {
  let dataSize = 0;
  for (const [output, { script }] of tx.outputs.entries()) {
    if (terms.isAlsoStandard(script)) continue;
    const cause = terms.whyRefused?.(script) ?? whyNotStandard(script, dataScriptSize);
    if (cause) yield breaksPolicy('scriptpubkey', "The output's script is not standard.", { output, cause });
    if (!isData(script)) continue;
    dataSize += script.length;
    if (dataSize > totalDataSize) {
      yield breaksPolicy('datacarrier', `Nodes relay ${totalDataSize} bytes of OP_RETURN scripts in all.`, { output });
    }
  }
}

export function* dataCountFailures({ tx }: Subject, most: number): Generator<Failure> {
  const output = tx.outputs.flatMap(({ script }, index) => (isData(script) ? [index] : []))[most];
  if (output === undefined) return;
  yield breaksPolicy('multi-op-return', `Nodes relay only ${counted(most, 'OP_RETURN output')}.`, { output });
}

/** The indexes of the outputs that are below the dust limit. */
export function dustOutputs({ tx, network }: Subject, terms: RelayTerms): number[] {
  return tx.outputs.flatMap((each, index) => {
    const amount = network.chain.amountOf(each);
    if (amount === undefined || terms.canBeDust?.(each) === false) return [];
    return amount < network.chain.dustThreshold(each, network.dustRate) ? [index] : [];
  });
}

export function* dustFailures({ tx, network }: Subject, [output]: readonly number[]): Generator<Failure> {
  const dust = output === undefined ? undefined : tx.outputs[output];
  if (!dust) return;
  const least = network.chain.dustThreshold(dust, network.dustRate);
  const cause = `It pays ${network.chain.amountOf(dust)}, and this kind of output needs ${least}.`;
  yield breaksPolicy('dust', 'The output is too small to relay.', { output, cause });
}
