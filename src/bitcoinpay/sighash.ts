import { TapwrightError, Writer } from '../bytes/index.ts';
import type { Sighasher } from '../chain/index.ts';
import { legacySigningCopy } from '../extend/index.ts';
import { SIGHASH } from '../keys/index.ts';
import { blake2b256 } from './hash.ts';
import { type BitcoinpayTransaction, writePrefix } from './transaction.ts';

/** Stands where a serialized transaction names its form. */
const SIGNED_SCRIPTS_FORM = 3;

/** Nodes hash a whole buffer that was sized for one more byte an input and two more an output, so zeros follow. */
function hashPrefix(copy: BitcoinpayTransaction): Uint8Array {
  const padding = new Uint8Array(copy.inputs.length + 2 * copy.outputs.length);
  return blake2b256(writePrefix(new Writer(256), copy).bytes(padding).view());
}

function hashScripts({ version, inputs }: BitcoinpayTransaction): Uint8Array {
  const scripts = inputs.map(({ scriptSig }) => scriptSig);
  return blake2b256(new Writer().u16(version).u16(SIGNED_SCRIPTS_FORM).stack(scripts).view());
}

function refuseSegwit(): never {
  throw new TapwrightError('no-segwit', 'Bitcoinpay has no segwit or taproot signatures.');
}

/** A signature covers what a legacy one does on Bitcoin, and the expiry. It does not cover the spent amount. */
export function bitcoinpaySighasher(tx: BitcoinpayTransaction): Sighasher {
  let wholePrefix: Uint8Array | undefined;
  return {
    legacy(input, scriptCode, sighashType) {
      const copy = legacySigningCopy(tx, { input, scriptCode, sighashType }, { value: 0n, script: new Uint8Array(0) });
      if (!copy) {
        const message = `SIGHASH_SINGLE signs output ${input}, which the transaction does not have.`;
        throw new TapwrightError('sighash-single-no-output', message, { input });
      }
      const prefix = (sighashType === SIGHASH.ALL && wholePrefix) || hashPrefix(copy);
      if (sighashType === SIGHASH.ALL) wholePrefix = prefix;
      return blake2b256(new Writer(68).u32(sighashType).bytes(prefix).bytes(hashScripts(copy)).view());
    },
    segwitV0: refuseSegwit,
    taproot: refuseSegwit,
  };
}
