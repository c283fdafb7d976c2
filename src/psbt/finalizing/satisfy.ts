import { equalBytes } from '../../bytes/bytes.ts';
import { once } from '../../bytes/memo.ts';
import type { Transaction } from '../../chain/shapes.ts';
import type { KnownKey, KnownScripts } from '../../descriptor/spending/known.ts';
import { type InputSatisfaction, type SpendProvider, satisfyOutput } from '../../descriptor/spending/satisfy.ts';
import { templateHasher } from '../../interpreter/template-hash.ts';
import { SEQUENCE_FINAL } from '../../script/locktime.ts';
import type { Psbt, PsbtInput, ScriptFields } from '../psbt.ts';
import type { HeldSignature } from '../signing/signatures.ts';
import { finder, slotKey } from '../signing/slots.ts';
import { type Spend, statedTaproot } from '../signing/spending.ts';
import { unsignedTransaction } from '../transaction.ts';

// A PSBT input as the witness builder takes it.

/** Keys with an origin come first. */
export function knownKeys(fields: ScriptFields & Partial<PsbtInput>): KnownKey[] {
  const { derivations = [], tapDerivations = [], partialSignatures = [], tapScriptSignatures = [] } = fields;
  const keys: KnownKey[] = [];
  for (const { publicKey, fingerprint, path } of derivations.concat(tapDerivations)) {
    keys.push({ publicKey, origin: { fingerprint, path } });
  }
  for (const { publicKey } of partialSignatures.concat(tapScriptSignatures)) keys.push({ publicKey });
  return keys;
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
  instead?: SpendProvider & { readonly allowMalleable?: boolean },
) => InputSatisfaction | undefined;

export function preimageIn(input: PsbtInput): NonNullable<SpendProvider['preimage']> {
  return (kind, hash) => input[`${kind}Preimages`]?.find((each) => equalBytes(each.hash, hash))?.preimage;
}

export function satisfierFor(psbt: Psbt): Satisfier {
  const { network } = psbt;
  const tx: Transaction = unsignedTransaction(psbt);
  const templateHash = once(() => templateHasher({ tx, network }));
  return (known, { index, input }, signatures, instead) => {
    const bySlot = finder(signatures, slotKey);
    const provider: SpendProvider = {
      ecdsaSignature: (publicKey) => bySlot(publicKey)?.signature,
      keyPathSignature: () => signatures.find(({ scheme, leafHash }) => scheme === 'schnorr' && !leafHash)?.signature,
      leafSignature: (publicKey, leafHash) => bySlot(slotKey({ publicKey, leafHash }))?.signature,
      preimage: preimageIn(input),
      template: (hash) => equalBytes(hash, templateHash()(index)),
      timing: { version: tx.version, locktime: tx.locktime, sequence: input.sequence ?? SEQUENCE_FINAL },
      ...instead,
    };
    return satisfyOutput(known, provider, network, { allowMalleable: instead?.allowMalleable });
  };
}
