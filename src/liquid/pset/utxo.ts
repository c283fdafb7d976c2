import { equalBytes } from '../../bytes/bytes.ts';
import { writeAll } from '../../bytes/writer.ts';
import { writeAsset, writeNonce, writeValue } from '../fields.ts';
import type { LiquidOutput } from '../shapes.ts';

const coinBytes = ({ asset, value, script }: LiquidOutput): Uint8Array =>
  writeAll((writer) => writeValue(writeAsset(writer, asset), value).bytes(script));

const nonceBytes = ({ nonce }: LiquidOutput): Uint8Array => writeAll((writer) => writeNonce(writer, nonce));

/**
 * Of two statements of one UTXO, the one that says more, or undefined if they differ. A node's UTXO set, and so its
 * `listunspent`, has no nonce, and no signature covers the nonce of a spent output.
 */
export function fullerUtxo(a: LiquidOutput, b: LiquidOutput): LiquidOutput | undefined {
  if (!equalBytes(coinBytes(a), coinBytes(b))) return undefined;
  if (b.nonce.kind === 'null' || equalBytes(nonceBytes(a), nonceBytes(b))) return a;
  return a.nonce.kind === 'null' ? b : undefined;
}
