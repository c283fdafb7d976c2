import { EMPTY } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { Txid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { Input, Transaction } from '../chain/shapes.ts';
import { SEQUENCE_FINAL } from '../script/locktime.ts';
import type { Psbt, PsbtInput } from './psbt.ts';
import { psbtRules } from './rules.ts';
import { awaitsScript, withIdentifyingScripts } from './silent.ts';

// Between a PSBT's fields and the transaction that they describe.

/** Holds the finished scriptSig and witness of one input. */
export type FinalScripts = Pick<Input, 'scriptSig' | 'witness'>;

const UNSIGNED: FinalScripts = { scriptSig: EMPTY, witness: [] };

/** For a silent output that has no script yet. It weighs as the script will, and no node relays it. */
const NO_SCRIPT_YET = /* @__PURE__ */ new Uint8Array(34).fill(0xff);

/** Returns the transaction's lock time (BIP 370), or undefined if one input needs a height and another a time. */
export function psbtLocktime(psbt: Psbt): number | undefined {
  const { inputs, fallbackLocktime = 0 } = psbt;
  const locked = inputs.filter((input) => (input.requiredHeightLocktime ?? input.requiredTimeLocktime) !== undefined);
  if (locked.length === 0) return fallbackLocktime;
  for (const kind of ['requiredHeightLocktime', 'requiredTimeLocktime'] as const) {
    const locks = locked.map((input) => input[kind]);
    if (locks.every((lock) => lock !== undefined)) return locks.reduce((latest, lock) => Math.max(latest, lock));
  }
  return undefined;
}

export function requireLocktime(psbt: Psbt): number {
  const locktime = psbtLocktime(psbt);
  if (locktime !== undefined) return locktime;
  const message = 'One input needs a lock time that is a height and another one that is a time.';
  throw new TapwrightError('locktime-conflict', message, { hint: 'Spend them in separate transactions.' });
}

export function finalScripts({ finalScriptSig = EMPTY, finalWitness = [] }: PsbtInput): FinalScripts {
  return { scriptSig: finalScriptSig, witness: finalWitness };
}

export function buildTransaction<T extends Transaction>(
  psbt: Psbt<T>,
  scriptsOf: (input: PsbtInput, index: number) => FinalScripts,
): T {
  const { network } = psbt;
  const rules = psbtRules(network);
  const inputs = psbt.inputs.map((input, index) => {
    const { scriptSig, witness } = scriptsOf(input, index);
    const shared = {
      txid: input.txid,
      vout: input.vout,
      scriptSig,
      sequence: input.sequence ?? SEQUENCE_FINAL,
      witness,
    };
    return rules.transactionInput?.(input, shared) ?? shared;
  });
  const outputs = psbt.outputs.map((output) =>
    rules.transactionOutput(awaitsScript(output) ? { ...output, script: NO_SCRIPT_YET } : output, network),
  );
  const locktime = requireLocktime(psbt);
  return network.chain.createTransaction({ ...psbt.txExtras, version: psbt.txVersion, inputs, outputs, locktime });
}

/**
 * Returns the transaction without any scriptSigs or witnesses. A silent payment output whose script is not derived yet
 * gets a placeholder that no node relays.
 */
export function unsignedTransaction<T extends Transaction>(psbt: Psbt<T>): T {
  return buildTransaction(psbt, () => UNSIGNED);
}

export function unsignedTxid(psbt: Psbt): Txid {
  return psbt.network.chain.txid(unsignedTransaction(psbt));
}

/** Returns an id that all copies of one PSBT share. It is the unsigned txid, with zero sequences in version 2. */
export function psbtId(psbt: Psbt): Txid {
  if (psbt.version === 0) return unsignedTxid(psbt);
  const common = psbtRules(psbt.network).forId?.(psbt) ?? withIdentifyingScripts(psbt);
  return unsignedTxid({ ...common, inputs: common.inputs.map((input) => ({ ...input, sequence: 0 })) });
}

type TransactionFields = Pick<Psbt, 'txVersion' | 'fallbackLocktime' | 'txExtras' | 'inputs' | 'outputs'>;

/** What becomes of a transaction's scriptSigs and witnesses. */
export type SignatureChoice = 'keep' | 'drop';

const hasScripts = ({ scriptSig, witness }: Input): boolean => scriptSig.length > 0 || witness.length > 0;

export function checkUnsigned({ inputs }: Transaction, hint?: string): void {
  const input = inputs.findIndex(hasScripts);
  if (input < 0) return;
  const message = `Input ${input} of the unsigned transaction has a scriptSig or a witness.`;
  throw new TapwrightError('transaction-not-unsigned', message, { input, ...(hint && { hint }) });
}

function finalFields({ scriptSig, witness }: Input): Partial<PsbtInput> {
  return {
    ...(scriptSig.length > 0 && { finalScriptSig: scriptSig }),
    ...(witness.length > 0 && { finalWitness: witness }),
  };
}

/** The fields that describe `tx`, which must be unsigned unless `signatures` is given. */
export function transactionFields(tx: Transaction, network: Network, signatures?: SignatureChoice): TransactionFields {
  const { version, locktime, inputs, outputs, ...extras } = tx;
  if (!signatures) checkUnsigned(tx);
  const isSigned = inputs.some(hasScripts);
  const rules = psbtRules(network);
  return {
    txVersion: version,
    fallbackLocktime: locktime,
    ...(Object.keys(extras).length > 0 && { txExtras: extras }),
    inputs: inputs.map((input) => ({
      txid: input.txid,
      vout: input.vout,
      sequence: input.sequence,
      ...rules.inputFields?.(input),
      ...(signatures === 'keep' && finalFields(input)),
    })),
    outputs: outputs.map((output) => rules.outputFields(output, network, isSigned)),
  };
}
