import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { checkFields, withFields } from './change.ts';
import { checkPsbt } from './check.ts';
import { newInputs, newOutputs } from './constructor.ts';
import type { Psbt, PsbtInput, PsbtOutput, PsbtVersion } from './psbt.ts';
import { checkVersion, psbtRules } from './rules.ts';
import { requireLocktime, transactionFields } from './transaction.ts';

/** A new PSBT's fields. A chain's own fields go beside the shared ones. */
export interface PsbtDraft<T extends Transaction = Transaction>
  extends Partial<Pick<Psbt, 'txVersion' | 'fallbackLocktime' | 'modifiable' | 'xpubs' | 'unknown' | 'txExtras'>> {
  /** Default 0, or 2 on a chain that has no other. */
  readonly version?: PsbtVersion;
  readonly inputs?: readonly PsbtInput<T>[];
  readonly outputs?: readonly PsbtOutput[];
}

/** The transaction version defaults to 2. An input without a sequence is final: it switches the lock time off. */
export function createPsbt<T extends Transaction>(draft: PsbtDraft<T>, network: Network<T>): Psbt<T> {
  const rules = psbtRules(network);
  const { version: asked = rules.versions[0], inputs = [], outputs = [], txExtras, ...global } = draft;
  const version = checkVersion(asked, network);
  checkFields(global, rules.global, network);
  if (version === 0 ? global.modifiable !== undefined : txExtras !== undefined) {
    const what = version === 0 ? 'modifiable flags' : `the further fields of a ${network.name} transaction`;
    throw new TapwrightError('forbidden-psbt-field', `Version ${version} cannot hold ${what}.`);
  }
  const blank: Psbt<T> = { network, version, txVersion: 2, ...(txExtras && { txExtras }), inputs: [], outputs: [] };
  const empty = withFields(blank, { ...global, txVersion: global.txVersion ?? blank.txVersion }, rules.global);
  const psbt = { ...empty, inputs: newInputs(empty, inputs), outputs: newOutputs(empty, outputs) };
  requireLocktime(psbt);
  return checkPsbt(psbt);
}

/** A PSBT for an unsigned transaction. */
export function psbtFromTransaction<T extends Transaction>(
  tx: T,
  network: Network<T>,
  { version }: { readonly version?: PsbtVersion } = {},
): Psbt<T> {
  return createPsbt({ ...(transactionFields(tx, network) as PsbtDraft<T>), version }, network);
}
