import { TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { checkPsbt } from '../check.ts';
import { MODIFIABLE, type Psbt, type PsbtInput, type PsbtOutput, type PsbtVersion } from '../psbt.ts';
import { checkVersion, psbtRules } from '../rules.ts';
import { checkUnsigned, requireLocktime, type SignatureChoice, transactionFields } from '../transaction.ts';
import { checkFields, withFields } from './change.ts';
import { newInputs, newOutputs } from './constructor.ts';
import { noRoomForExtras } from './converter.ts';

/** Holds the fields of a new PSBT, including any that its chain adds. */
export interface PsbtDraft<T extends Transaction = Transaction>
  extends Partial<Pick<Psbt, 'txVersion' | 'fallbackLocktime' | 'modifiable' | 'xpubs' | 'unknown' | 'txExtras'>> {
  /** The PSBT version. The default is 0, or 2 on a chain that has no version 0. */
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

/**
 * Creates a PSBT from inputs and outputs. It adds no change, so whatever the outputs leave over is the fee.
 *
 * The transaction version defaults to 2, and an input's sequence to 0xffffffff. Nodes ignore the lock time if every
 * input has that sequence. An empty version 2 PSBT starts with both modifiable flags set, and any other has the flags
 * in `modifiable`.
 */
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
  const opens = version === 2 && inputs.length + outputs.length === 0 && global.modifiable === undefined;
  const defaults = {
    txVersion: global.txVersion ?? blank.txVersion,
    ...(opens && { modifiable: MODIFIABLE.INPUTS | MODIFIABLE.OUTPUTS }),
  };
  const empty = withFields(blank, { ...global, ...defaults }, rules.global);
  const psbt = { ...empty, inputs: newInputs(empty, inputs), outputs: newOutputs(empty, outputs) };
  requireLocktime(psbt);
  return checkPsbt(psbt);
}

/**
 * Creates a PSBT from a raw transaction. A signed transaction needs the `signatures` option: `keep` makes its
 * scriptSigs and witnesses the inputs' final scripts, and `drop` leaves the PSBT unsigned.
 */
export function psbtFromTransaction<T extends Transaction>(
  tx: T,
  network: Network<T>,
  options: { readonly version?: PsbtVersion; readonly signatures?: SignatureChoice | undefined } = {},
): Psbt<T> {
  const { version, signatures } = options;
  if (signatures !== undefined && signatures !== 'keep' && signatures !== 'drop') {
    throw new TapwrightError('out-of-range', "signatures is 'keep' or 'drop'.");
  }
  if (!signatures)
    checkUnsigned(tx, "Choose 'keep' or 'drop' for its signatures, with the signatures option or --signatures.");
  return createPsbt({ ...(transactionFields(tx, network, signatures) as PsbtDraft<T>), version }, network);
}
