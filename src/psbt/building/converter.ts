import { TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { SEQUENCE_FINAL } from '../../script/locktime.ts';
import type { FieldTable } from '../field.ts';
import { rowOf, UNKNOWN_ROW } from '../map-codec.ts';
import type { Psbt, PsbtMap, PsbtVersion } from '../psbt.ts';
import { checkVersion, psbtRules } from '../rules.ts';
import { paysSilently } from '../silent.ts';
import { requireLocktime } from '../transaction.ts';

export function noRoomForExtras({ name }: Network): TapwrightError {
  return new TapwrightError(
    'forbidden-psbt-field',
    `Version 2 cannot hold the further fields of a ${name} transaction.`,
  );
}

function checkUnknownKeys(maps: readonly PsbtMap[], table: FieldTable): void {
  for (const { key } of maps.flatMap(({ unknown = [] }) => unknown)) {
    const row = rowOf(key, table, 2);
    if (row === UNKNOWN_ROW) continue;
    throw new TapwrightError(
      'forbidden-psbt-field',
      `An unknown entry has the type that version 2 gives to ${row.name}.`,
    );
  }
}

/**
 * Converts a PSBT between versions 0 and 2, and keeps its signatures valid. Converting to version 0 drops the
 * modifiable flags, and replaces the inputs' required lock times with the transaction's one lock time.
 */
export function convertPsbt<P extends Psbt>(psbt: P, version: PsbtVersion): P {
  if (checkVersion(version, psbt.network) === psbt.version) return psbt;
  const { modifiable: _flags, versionStated: _stated, ...kept } = psbt;
  if (version === 2) {
    if (psbt.txExtras) throw noRoomForExtras(psbt.network);
    const { input, output } = psbtRules(psbt.network);
    checkUnknownKeys(psbt.inputs, input);
    checkUnknownKeys(psbt.outputs, output);
    return { ...kept, version } as P;
  }
  if (paysSilently(psbt)) {
    throw new TapwrightError('forbidden-psbt-field', 'Version 0 cannot hold a silent payment (BIP 375).');
  }
  const inputs = psbt.inputs.map(({ requiredHeightLocktime: _height, requiredTimeLocktime: _time, ...input }) => ({
    ...input,
    sequence: input.sequence ?? SEQUENCE_FINAL,
  }));
  return { ...(kept as P), version, fallbackLocktime: requireLocktime(psbt), inputs };
}
