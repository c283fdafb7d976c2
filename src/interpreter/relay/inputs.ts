import { EMPTY } from '../../bytes/bytes.ts';
import type { Input } from '../../chain/shapes.ts';
import { isPushOnly } from '../../script/instructions.ts';
import {
  MAX_STANDARD_P2WSH_SCRIPT_SIZE,
  MAX_STANDARD_P2WSH_STACK_ITEMS,
  MAX_STANDARD_SCRIPT_SIG_SIZE,
} from '../../script/limits.ts';
import { countSigops, redeemScriptOf, spendSigops } from '../../script/sigops.ts';
import { classifyScript, isP2sh } from '../../script/templates.ts';
import { annexOf } from '../../taproot/annex.ts';
import { breaksPolicy, type Failure } from '../report.ts';
import type { Subject } from '../rules.ts';
import type { RelayTerms } from './limits.ts';

// The part of relay policy that looks at one input at a time.

const MAX_WITNESS_ITEM_SIZE = 80;

export function* scriptSigFailures({ tx }: Subject): Generator<Failure> {
  for (const [input, { scriptSig }] of tx.inputs.entries()) {
    if (scriptSig.length > MAX_STANDARD_SCRIPT_SIG_SIZE) {
      const message = `The scriptSig has ${scriptSig.length} bytes, and nodes relay ${MAX_STANDARD_SCRIPT_SIG_SIZE}.`;
      yield breaksPolicy('scriptsig-size', message, { input });
    }
    if (!isPushOnly(scriptSig)) {
      yield breaksPolicy('scriptsig-not-pushonly', 'The scriptSig does more than push data.', { input });
    }
  }
}

/** BIP 54 counts checks where they may run: in the scriptSig, and in the spent script or its redeem script. */
export function* legacySigopFailures({ tx, spent }: Subject, most: number): Generator<Failure> {
  let sigops = 0;
  for (const [input, { scriptSig }] of tx.inputs.entries()) {
    const script = spent[input]?.script ?? EMPTY;
    const run = isP2sh(script) ? (redeemScriptOf(scriptSig) ?? EMPTY) : script;
    sigops += countSigops(scriptSig, 'accurate') + countSigops(run, 'accurate');
  }
  if (sigops <= most) return;
  yield breaksPolicy('bad-txns-nonstandard-inputs', 'Nodes do not relay this spend.', {
    cause: `Its inputs have ${sigops} signature checks outside witnesses, and may have ${most}.`,
  });
}

function whyNotStandardSpend({ scriptSig }: Input, script: Uint8Array, mostSigops: number): string | undefined {
  const { type } = classifyScript(script);
  if (type === 'nonstandard') return 'The spent script is of no known type.';
  if (type === 'witness-unknown') return 'The spent witness program is kept for future soft forks.';
  const sigops = type === 'p2sh' ? spendSigops(script, scriptSig, []).p2sh : 0;
  if (sigops <= mostSigops) return undefined;
  return `The redeem script has ${sigops} signature checks, and may have ${mostSigops}.`;
}

export function* spentScriptFailures(
  { tx, spent }: Subject,
  terms: RelayTerms,
  mostSigops: number,
): Generator<Failure> {
  for (const [input, each] of tx.inputs.entries()) {
    const script = spent[input]?.script;
    if (!script || terms.isAlsoStandard(script)) continue;
    const cause = terms.whyRefused?.(script) ?? whyNotStandardSpend(each, script, mostSigops);
    if (cause) yield breaksPolicy('bad-txns-nonstandard-inputs', 'Nodes do not relay this spend.', { input, cause });
  }
}

function whyItemTooLong(items: readonly Uint8Array[]): string | undefined {
  const index = items.findIndex(({ length }) => length > MAX_WITNESS_ITEM_SIZE);
  return index < 0
    ? undefined
    : `Item ${index} has ${items[index]?.length} bytes, and may have ${MAX_WITNESS_ITEM_SIZE}.`;
}

function whyNotStandardP2wsh(witness: readonly Uint8Array[]): string | undefined {
  const items = witness.slice(0, -1);
  const { length } = witness.at(-1) ?? EMPTY;
  if (length > MAX_STANDARD_P2WSH_SCRIPT_SIZE) {
    return `The script has ${length} bytes, and may have ${MAX_STANDARD_P2WSH_SCRIPT_SIZE}.`;
  }
  if (items.length > MAX_STANDARD_P2WSH_STACK_ITEMS) {
    return `It has ${items.length} items beside the script, and may have ${MAX_STANDARD_P2WSH_STACK_ITEMS}.`;
  }
  return whyItemTooLong(items);
}

function whyNotStandardTaproot(witness: readonly Uint8Array[], tapscriptVersion?: number): string | undefined {
  if (annexOf(witness)) return 'It has an annex.';
  const leafVersion = witness.length < 2 ? undefined : (witness.at(-1)?.[0] ?? 0) & 0xfe;
  return leafVersion === tapscriptVersion ? whyItemTooLong(witness.slice(0, -2)) : undefined;
}

function whyNotStandardWitness(input: Input, script: Uint8Array, tapscriptVersion?: number): string | undefined {
  const nested = isP2sh(script);
  const { type } = classifyScript(nested ? (redeemScriptOf(input.scriptSig) ?? EMPTY) : script);
  if (type === 'p2wsh') return whyNotStandardP2wsh(input.witness);
  if (nested) return undefined;
  if (type === 'p2a') return 'An anchor is spent without a witness.';
  return type === 'p2tr' ? whyNotStandardTaproot(input.witness, tapscriptVersion) : undefined;
}

/** A witness on an input that is not segwit breaks consensus, and is not looked for again here. */
export function* witnessFailures({ tx, spent, network }: Subject): Generator<Failure> {
  for (const [input, each] of tx.inputs.entries()) {
    const script = spent[input]?.script;
    if (!script || each.witness.length === 0) continue;
    const cause = whyNotStandardWitness(each, script, network.chain.taproot?.leafVersion);
    if (cause) yield breaksPolicy('bad-witness-nonstandard', 'Nodes do not relay this witness.', { input, cause });
  }
}
