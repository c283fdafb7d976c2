import { MAX_MONEY } from '../bitcoin/index.ts';
import type { Txid } from '../bytes/index.ts';
import {
  balanceFailures,
  breaksConsensus,
  breaksPolicy,
  formFailures,
  impliedFee,
  policyFailures,
  type Subject,
  type VerificationRules,
} from '../extend/index.ts';
import type { Failure } from '../interpreter/index.ts';
import { classifyScript, OP, scriptInstructions, witnessProgramOf } from '../script/index.ts';
import { alternativeKeyOf } from './address.ts';
import { type BitcoinpayLimits, OUTER_LIMITS, transactionSigops } from './limits.ts';
import { isStakeTag } from './opcodes.ts';
import { bitcoinpayScriptRules } from './script-rules.ts';
import { type BitcoinpayTransaction, fullSize, isBitcoinpayCoinbase } from './transaction.ts';

const MAX_RELAY_SIGOPS = 1000;
const MAX_DATA_SIZE = 256;

/** The shared rules know a coinbase by its null outpoint. */
function asShared(subject: Subject<BitcoinpayTransaction>): Subject<BitcoinpayTransaction> {
  const { tx } = subject;
  if (!isBitcoinpayCoinbase(tx)) return subject;
  const inputs = tx.inputs.map((input) => ({ ...input, txid: new Uint8Array(32) as Txid }));
  return { ...subject, tx: { ...tx, inputs } };
}

function* consensus(subject: Subject<BitcoinpayTransaction>): Generator<Failure> {
  const { tx, network } = subject;
  const { limits = OUTER_LIMITS } = network as { readonly limits?: BitcoinpayLimits };
  const [size, sigops] = [fullSize(tx), transactionSigops(tx)];
  const input = tx.inputs.findIndex(({ witness }) => witness.length > 0);
  if (input >= 0) yield breaksConsensus('unexpected-witness', 'Bitcoinpay has no place for a witness.', { input });
  if (size > limits.transactionSize) {
    yield breaksConsensus('bad-txns-oversize', `It has ${size} bytes, and may have ${limits.transactionSize}.`);
  }
  if (sigops > limits.sigops) {
    yield breaksConsensus('bad-blk-sigops', `It has ${sigops} signature checks, and a block holds ${limits.sigops}.`);
  }
  yield* formFailures(asShared(subject), MAX_MONEY);
  yield* balanceFailures(asShared(subject), MAX_MONEY);
}

function isDataOutput(script: Uint8Array): boolean {
  if (classifyScript(script).type !== 'null-data') return false;
  const [, push, extra] = scriptInstructions(script);
  const isData = push?.opcode !== OP._1NEGATE && push?.opcode !== OP.RESERVED;
  return isData && !extra && (push?.data?.length ?? 0) <= MAX_DATA_SIZE;
}

function isAlsoStandard(script: Uint8Array): boolean {
  if (isStakeTag(script[0])) return ['p2pkh', 'p2sh'].includes(classifyScript(script.subarray(1)).type);
  return isDataOutput(script) || alternativeKeyOf(script) !== undefined;
}

function whyRefused(script: Uint8Array): string | undefined {
  if (script[0] === OP.RETURN) return `OP_RETURN may be followed by one push of up to ${MAX_DATA_SIZE} bytes.`;
  return witnessProgramOf(script) && 'Bitcoinpay has no segwit.';
}

function* policy(subject: Subject<BitcoinpayTransaction>): Generator<Failure> {
  yield* policyFailures(asShared(subject), {
    fee: impliedFee(subject),
    feeWeight: subject.network.chain.feeWeight(subject.tx),
    limits: { version: 2, leastStrippedSize: 0, sigopCost: 4 * MAX_RELAY_SIGOPS, dataOutputs: 4, freeDustOutputs: 0 },
    isAlsoStandard,
    whyRefused,
  });
  const sigops = transactionSigops(subject.tx);
  if (sigops <= MAX_RELAY_SIGOPS) return;
  yield breaksPolicy(
    'bad-txns-too-many-sigops',
    `It has ${sigops} signature checks, and nodes relay ${MAX_RELAY_SIGOPS}.`,
  );
}

/** The rules of the Bitcoinpay node, under Core's names for the failures. */
export const bitcoinpayVerification: VerificationRules<BitcoinpayTransaction> = {
  script: bitcoinpayScriptRules,
  consensus,
  policy,
};
