import { EMPTY, equalBytes } from '../bytes/bytes.ts';
import { itemAt } from '../bytes/error.ts';
import type { FeeRate } from '../bytes/fee-rate.ts';
import type { Txid } from '../bytes/ids.ts';
import { toHex } from '../bytes/text.ts';
import { trialFeeRate } from '../chain/relay-policy.ts';
import type { Output, Transaction } from '../chain/shapes.ts';
import { describeFailure, type Verdict } from '../interpreter/report.ts';
import { verifyInput, verifyTransaction } from '../interpreter/verify.ts';
import { PrivateKey } from '../keys/private-key.ts';
import { toXOnly } from '../keys/public-key.ts';
import { hashPreimage } from '../miniscript/hashes.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { signPsbt } from '../psbt/signing/signer.ts';
import { buildTransaction } from '../psbt/transaction.ts';
import { spentOutputs } from '../psbt/utxo.ts';
import { standInBytes } from '../rehearsal/stand-ins.ts';
import { encodeSequence } from '../script/locktime.ts';
import { p2wpkhScript } from '../script/templates.ts';
import { type Closure, encodeClosure } from './closure.ts';
import { closureWitness, type VtxoCoin } from './coin.ts';
import { forbiddenOpcode, hashLockCondition, hashLockOf, meetsCondition, unsoundOpcode } from './condition.ts';
import { createExit } from './exit.ts';
import { type ArkInput, arkInputOf } from './finalize.ts';
import { createCollaborativeSpend, LEAST_CHECKPOINT_DELAY } from './offchain.ts';
import { decodeVtxoScript, type VtxoLeaf, type VtxoScript } from './vtxo-script.ts';

/** The options of `rehearseVtxoScript`. */
export interface VtxoRehearsalOptions {
  /** The fee rate of exits. The default is 10 sat/vB. */
  readonly feeRate?: FeeRate | undefined;
  /** A witness for each condition that is not a hash lock, by leaf index. */
  readonly conditionWitnesses?: Readonly<Record<number, readonly Uint8Array[]>> | undefined;
}

/** The outcome of a spend that ought to fail. `accepted` means that the closure is unsafe. */
export type ClosureTrial = 'refused' | 'accepted';

/** The result of rehearsing one closure. */
export interface RehearsedClosure {
  readonly leaf: number;
  /** It is `valid` if the proper spend verifies and every spend that ought to fail is refused. */
  readonly verdict: Verdict;
  readonly problem?: string | undefined;
  /** An exit, or for a forfeit closure the checkpoint of a collaborative spend. */
  readonly spend?:
    | { readonly tx: Transaction; readonly prevouts: readonly Output[]; readonly weight: number }
    | undefined;
  /** The outcome of spending one block or one time step before the timelock ends. */
  readonly early?: ClosureTrial | undefined;
  /** The outcome of spending with one signature missing. */
  readonly shortHanded?: ClosureTrial | undefined;
  /** The outcome of spending with the wrong preimage. */
  readonly wrongPreimage?: ClosureTrial | undefined;
}

/** The results for all closures of a VTXO script, with the worst of their verdicts. */
export interface VtxoRehearsal {
  readonly verdict: Verdict;
  readonly closures: readonly RehearsedClosure[];
}

const COIN = { txid: /* @__PURE__ */ standInBytes('source') as Txid, vout: 0, amount: 100_000_000n };
/** Each trial costs a verification of the other signatures. */
const MOST_SIGNERS_LEFT_OUT = 5;

const standInPreimage = (hash: Uint8Array): Uint8Array => standInBytes(`preimage ${toHex(hash)}`);

/** The same tree over keys and preimages that anyone can work out. */
function standInScript({ leaves, network }: VtxoScript, keyFor: (key: Uint8Array) => PrivateKey): VtxoScript {
  const scripts = leaves.map(({ closure, script }) => {
    if (!closure) return script;
    const lock = closure.condition && hashLockOf(closure.condition);
    const condition = lock && hashLockCondition({ ...lock, hash: hashPreimage(lock.kind, standInPreimage(lock.hash)) });
    const keys = closure.keys.map((key) => keyFor(key).publicKey);
    return encodeClosure({ ...closure, keys, condition: condition ?? closure.condition }, network);
  });
  return decodeVtxoScript(scripts, network);
}

function stage(coin: VtxoCoin, { delay }: Closure, options: VtxoRehearsalOptions): Psbt {
  const { network } = coin.vtxo;
  const to = p2wpkhScript(standInBytes('payee').subarray(0, 20));
  const { feeRate = trialFeeRate(network) } = options;
  if (delay) return createExit({ coins: [coin], to, feeRate }).psbt;
  const server = new PrivateKey(standInBytes('server'), { curve: network.curve }).publicKey;
  const checkpointScript = encodeClosure({ keys: [server], delay: LEAST_CHECKPOINT_DELAY }, network);
  const payments = [{ to, amount: coin.amount }];
  return itemAt(createCollaborativeSpend({ coins: [coin], payments, server, checkpointScript }).checkpoints, 0);
}

/** The transaction with whatever the PSBT holds, past the finalizer's checks. */
function forced(psbt: Psbt, change: (spend: ArkInput) => Partial<ArkInput> = () => ({})): Transaction {
  return buildTransaction(psbt, (input) => {
    const spend = arkInputOf(input, psbt.network) as ArkInput;
    const { leaf, signatures, conditionWitness } = { ...spend, ...change(spend) };
    const items = signatures.map((signature) => signature ?? EMPTY);
    return { scriptSig: EMPTY, witness: closureWitness(leaf, items, conditionWitness) };
  });
}

/** The PSBT one step before the closure's lock opens, if it has one that can be early. */
function tooEarly(psbt: Psbt, { delay, locktime }: Closure): Psbt | undefined {
  if (locktime) return { ...psbt, fallbackLocktime: locktime.value - 1 };
  if (!delay?.value) return undefined;
  return { ...psbt, inputs: psbt.inputs.map((input) => ({ ...input, sequence: encodeSequence(delay) - 1 })) };
}

function trials(
  psbt: Psbt,
  signed: Psbt,
  closure: Closure,
  signers: readonly PrivateKey[],
): Pick<RehearsedClosure, 'early' | 'shortHanded' | 'wrongPreimage'> {
  const judge = (...spends: Transaction[]): ClosureTrial => {
    const reports = spends.map((tx) => verifyInput(tx, 0, spentOutputs(psbt), psbt.network, { rules: 'consensus' }));
    return reports.every(({ verdict }) => verdict === 'invalid') ? 'refused' : 'accepted';
  };
  const sooner = tooEarly(psbt, closure);
  const shortHanded = signers.slice(-MOST_SIGNERS_LEFT_OUT).map(({ publicKey }) =>
    forced(signed, (spend) => ({
      signatures: spend.closure.keys.map((key, at) =>
        equalBytes(key, toXOnly(publicKey)) ? undefined : spend.signatures[at],
      ),
    })),
  );
  const isHashLock = closure.condition && hashLockOf(closure.condition);
  return {
    early: sooner && judge(forced(signPsbt(sooner, signers).psbt)),
    shortHanded: judge(...shortHanded),
    wrongPreimage: isHashLock && judge(forced(signed, () => ({ conditionWitness: [standInBytes('wrong preimage')] }))),
  };
}

function rehearseLeaf(
  { closure, index }: VtxoLeaf,
  vtxo: VtxoScript,
  keyFor: (key: Uint8Array) => PrivateKey,
  options: VtxoRehearsalOptions,
): Omit<RehearsedClosure, 'leaf'> {
  if (!closure) return { verdict: 'undetermined', problem: 'It is not a closure.' };
  const { network } = vtxo;
  const { condition } = closure;
  const lock = condition && hashLockOf(condition);
  const given = options.conditionWitnesses?.[index];
  if (condition && !lock && !meetsCondition(closure, given ?? [], network)) {
    const opcode = forbiddenOpcode(condition) ?? unsoundOpcode(condition);
    if (opcode) return { verdict: 'undetermined', problem: `Its condition has ${opcode}, and cannot be rehearsed.` };
    if (given) return { verdict: 'invalid', problem: 'The witness given does not meet its condition.' };
    return { verdict: 'undetermined', problem: 'Its condition is not a hash lock, so you must give its witness.' };
  }
  const conditionWitness = lock ? [standInPreimage(lock.hash)] : condition && given;
  const psbt = stage({ ...COIN, vtxo, leaf: index, conditionWitness }, closure, options);
  const signers = closure.keys.map(keyFor);
  const signed = signPsbt(psbt, signers).psbt;
  const tx = forced(signed);
  const prevouts = spentOutputs(psbt).filter((output) => output !== undefined);
  const spend = { tx, prevouts, weight: network.chain.weight(tx) };
  // A checkpoint pays no fee and is relayed only with a child, so relay policy is asked about its scripts alone.
  const whole = verifyTransaction(tx, prevouts, network, { rules: closure.delay ? 'standard' : 'consensus' });
  const { verdict, error } = whole.error || closure.delay ? whole : verifyInput(tx, 0, prevouts, network);
  if (error) return { verdict, problem: describeFailure(error), spend };
  const tried = trials(psbt, signed, closure, signers);
  if (!Object.values(tried).includes('accepted')) return { verdict, spend, ...tried };
  return {
    verdict: 'invalid',
    problem: 'It can be spent even when one of its requirements is not met.',
    spend,
    ...tried,
  };
}

/**
 * Builds, signs and verifies a spend of each closure, with test keys and preimages in place of the real ones. It also
 * tries spends that ought to fail. A condition that is not a hash lock is `undetermined` if it needs a witness and you
 * give none. A condition with `OP_DEPTH` or `OP_CODESEPARATOR` is always `undetermined`, because the chain may refuse a
 * spend that the server accepts.
 */
export function rehearseVtxoScript(vtxo: VtxoScript, options: VtxoRehearsalOptions = {}): VtxoRehearsal {
  for (const leaf of Object.keys(options.conditionWitnesses ?? {})) itemAt(vtxo.leaves, Number(leaf), 'leaf');
  const keys = new Map<string, PrivateKey>();
  const keyFor = (replaced: Uint8Array): PrivateKey => {
    const id = toHex(replaced);
    const key = keys.get(id) ?? new PrivateKey(standInBytes(`key ${keys.size}`), { curve: vtxo.network.curve });
    keys.set(id, key);
    return key;
  };
  const standIn = standInScript(vtxo, keyFor);
  const closures = vtxo.leaves.map((leaf) => ({ leaf: leaf.index, ...rehearseLeaf(leaf, standIn, keyFor, options) }));
  const worst = (['invalid', 'undetermined'] as const).find((each) => closures.some(({ verdict }) => verdict === each));
  return { verdict: worst ?? 'valid', closures };
}
