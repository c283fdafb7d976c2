import { TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { checkPsbt } from '../check.ts';
import type { Psbt, PsbtInput, PsbtOutput, PsbtVersion } from '../psbt.ts';
import { checkVersion, psbtRules } from '../rules.ts';
import { requireLocktime, transactionFields } from '../transaction.ts';
import { checkFields, withFields } from './change.ts';
import { newInputs, newOutputs } from './constructor.ts';
import { noRoomForExtras } from './converter.ts';

/** A new PSBT's fields. A chain's own fields go beside the shared ones. */
export interface PsbtDraft<T extends Transaction = Transaction>
  extends Partial<Pick<Psbt, 'txVersion' | 'fallbackLocktime' | 'modifiable' | 'xpubs' | 'unknown' | 'txExtras'>> {
  /** Default 0, or 2 on a chain that has no other. */
  readonly version?: PsbtVersion;
  readonly inputs?: readonly PsbtInput<T>[];
  readonly outputs?: readonly PsbtOutput[];
}

/** The global fields that a caller may set. */
export type GlobalChange<P extends Psbt = Psbt> = Partial<
  Omit<P, 'network' | 'version' | 'inputs' | 'outputs' | 'txExtras'>
>;

/** Rows whose values follow from the rest of the PSBT. */
const DERIVED_FIELDS = ['unsignedTx', 'inputCount', 'outputCount', 'version'];

export function checkGlobalFields(fields: GlobalChange, version: PsbtVersion, network: Network): void {
  checkFields(fields, psbtRules(network).global, network);
  const derived = DERIVED_FIELDS.find((name) => name in fields);
  if (derived) throw new TapwrightError('forbidden-psbt-field', `${derived} cannot be set.`, { field: derived });
  if (version === 0 && fields.modifiable !== undefined) {
    throw new TapwrightError('forbidden-psbt-field', 'Version 0 has no modifiable flags.', { field: 'modifiable' });
  }
}

/** Settled once, when the PSBT is made, since a chain's default may be the clock. */
function defaultExtras(network: Network): object | undefined {
  return transactionFields(
    network.chain.createTransaction({ version: 2, inputs: [], outputs: [], locktime: 0 }),
    network,
  ).txExtras;
}

/** The transaction version defaults to 2. An input without a sequence is final: it switches the lock time off. */
export function createPsbt<T extends Transaction>(draft: PsbtDraft<T>, network: Network<T>): Psbt<T> {
  const rules = psbtRules(network);
  const {
    version: asked = rules.versions[0],
    inputs = [],
    outputs = [],
    txExtras = defaultExtras(network),
    ...global
  } = draft;
  const version = checkVersion(asked, network);
  checkGlobalFields(global, version, network);
  if (version === 2 && txExtras) throw noRoomForExtras(network);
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
  options: { readonly version?: PsbtVersion } = {},
): Psbt<T> {
  const { version } = options;
  return createPsbt({ ...(transactionFields(tx, network) as PsbtDraft<T>), version }, network);
}
