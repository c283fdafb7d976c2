import { toHex } from '../../bytes/text.ts';
import { encodePsbt, formatPsbt } from '../../psbt/codec.ts';
import { explainPsbt } from '../../psbt/explaining/explain.ts';
import type { Decoder } from '../kind.ts';
import { readPsbtOnNetwork } from '../psbt.ts';

export const decode: Decoder = async ({ bytes, options }) => {
  const psbt = await readPsbtOnNetwork(bytes(), options);
  const { format, ...fields } = explainPsbt(psbt);
  return { kind: format, network: psbt.network.name, ...fields, psbt: formatPsbt(psbt), hex: toHex(encodePsbt(psbt)) };
};
