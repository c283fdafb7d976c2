import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { SEQUENCE_FINAL } from '../script/locktime.ts';
import type { Psbt, PsbtVersion } from './psbt.ts';
import { checkVersion } from './rules.ts';
import { requireLocktime } from './transaction.ts';

export function noRoomForExtras({ name }: Network): TapwrightError {
  return new TapwrightError(
    'forbidden-psbt-field',
    `Version 2 cannot hold the further fields of a ${name} transaction.`,
  );
}

/**
 * The same transaction in the other version; signatures stay valid. Version 0 has no place for the modifiable flags
 * and the inputs' required lock times, which are settled into one lock time.
 */
export function convertPsbt<P extends Psbt>(psbt: P, version: PsbtVersion): P {
  if (checkVersion(version, psbt.network) === psbt.version) return psbt;
  const { modifiable: _flags, versionStated: _stated, ...kept } = psbt;
  if (version === 2) {
    if (psbt.txExtras) throw noRoomForExtras(psbt.network);
    return { ...kept, version } as P;
  }
  const inputs = psbt.inputs.map(({ requiredHeightLocktime: _height, requiredTimeLocktime: _time, ...input }) => ({
    ...input,
    sequence: input.sequence ?? SEQUENCE_FINAL,
  }));
  return { ...(kept as P), version, fallbackLocktime: requireLocktime(psbt), inputs };
}
