import { toHex } from '../../bytes/text.ts';
import { encodePsbt, formatPsbt } from '../../psbt/codec.ts';
import { explainPsbt } from '../../psbt/explaining/explain.ts';
import { falseMessageWarnings } from '../../psbt/message.ts';
import { silentFault, silentOutputs } from '../../psbt/silent.ts';
import type { Decoder } from '../kind.ts';
import { readPsbtAndGuess, readPsbtOnNetwork } from '../psbt.ts';
import { guessWarnings } from '../psbt-network.ts';

export const decode: Decoder = async ({ bytes, options }) => {
  const reading = await readPsbtAndGuess(bytes(), options);
  const { unknownFeeAsset: policyAsset } = reading;
  // Nothing is signed or written here, so the chain's unknown genesis hash does no harm.
  const psbt = policyAsset ? await readPsbtOnNetwork(bytes(), { policyAsset }) : reading.psbt;
  const warnings = [...guessWarnings(reading), ...falseMessageWarnings(psbt).map(({ message }) => message)];
  const [silent, fault] = [silentOutputs(psbt), silentFault(psbt)];
  if (fault) warnings.push(fault.message);
  const { format, ...fields } = explainPsbt(psbt);
  return {
    kind: format,
    network: psbt.network.name,
    ...fields,
    silentPayments: silent.length > 0 ? silent.map((each) => ({ ...each })) : undefined,
    psbt: formatPsbt(psbt),
    hex: toHex(encodePsbt(psbt)),
    warnings: warnings.length > 0 ? warnings : undefined,
  };
};
