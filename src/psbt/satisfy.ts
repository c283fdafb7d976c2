import { once } from '../bitcoin/sighash-shared.ts';
import { equalBytes } from '../bytes/bytes.ts';
import type { Transaction } from '../chain/shapes.ts';
import type { KnownKey, KnownScripts } from '../descriptor/known.ts';
import { type InputSatisfaction, type SpendProvider, satisfyOutput } from '../descriptor/satisfy.ts';
import { templateHasher } from '../interpreter/template-hash.ts';
import { SEQUENCE_FINAL } from '../script/locktime.ts';
import type { Psbt, PsbtInput, ScriptFields } from './psbt.ts';
import type { HeldSignature } from './signatures.ts';
import { slotId } from './slots.ts';
import { type Spend, statedTaproot } from './spending.ts';
import { unsignedTransaction } from './transaction.ts';

// A PSBT input as the witness builder takes it.

/** Keys with an origin come first. */
export function knownKeys(fields: ScriptFields & Partial<PsbtInput>): KnownKey[] {
  const { derivations = [], tapDerivations = [], partialSignatures = [], tapScriptSignatures = [] } = fields;
  return [
    ...[...derivations, ...tapDerivations].map(({ publicKey, fingerprint, path }) => ({
      publicKey,
      origin: { fingerprint, path },
    })),
    ...[...partialSignatures, ...tapScriptSignatures].map(({ publicKey }) => ({ publicKey })),
  ];
}

export function knownScripts(spend: Spend, script: Uint8Array): KnownScripts {
  const { input, scripts } = spend;
  const taproot =
    scripts.kind === 'taproot'
      ? { internalKey: statedTaproot(spend).internalKey, leaves: input.tapLeafScripts }
      : undefined;
  return {
    script,
    redeemScript: input.redeemScript,
    witnessScript: input.witnessScript,
    keys: knownKeys(input),
    taproot,
  };
}

/** Builds one input's scripts from these signatures and the PSBT's preimages and locks, or those of `instead`. */
export type Satisfier = (
  known: KnownScripts,
  spend: Spend,
  signatures: readonly HeldSignature[],
  instead?: SpendProvider & { readonly malleable?: boolean },
) => InputSatisfaction | undefined;

export function preimageIn(input: PsbtInput): NonNullable<SpendProvider['preimage']> {
  return (kind, hash) => input[`${kind}Preimages`]?.find((each) => equalBytes(each.hash, hash))?.preimage;
}

export function satisfierFor(psbt: Psbt): Satisfier {
  const { network } = psbt;
  const tx: Transaction = unsignedTransaction(psbt);
  const templateHash = once(() => templateHasher({ tx, network }));
  return (known, { index, input }, signatures, instead) => {
    const bySlot = new Map(signatures.map((held) => [slotId(held), held.signature]));
    const provider: SpendProvider = {
      ecdsaSignature: (publicKey) => bySlot.get(slotId({ publicKey })),
      keyPathSignature: () => signatures.find(({ scheme, leafHash }) => scheme === 'schnorr' && !leafHash)?.signature,
      leafSignature: (publicKey, leafHash) => bySlot.get(slotId({ publicKey, leafHash })),
      preimage: preimageIn(input),
      template: (hash) => equalBytes(hash, templateHash()(index)),
      timing: { version: tx.version, locktime: tx.locktime, sequence: input.sequence ?? SEQUENCE_FINAL },
      ...instead,
    };
    return satisfyOutput(known, provider, network, { malleable: instead?.malleable });
  };
}
