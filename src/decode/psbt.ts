import { attempt, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { readBinary, type UserData } from '../input/user-data.ts';
import { decodePsbt } from '../psbt/codec.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { psbtRules } from '../psbt/rules.ts';
import type { UtxoOptions } from '../psbt/utxo.ts';
import { psbtFits } from './layouts.ts';
import { type NetworkChoice, readOnNetwork } from './networks.ts';

/** The chain that a PSET names, when that is why it was refused. */
function statedChain({ details: { genesis, policyAsset } }: TapwrightError): NetworkChoice | undefined {
  if (typeof genesis !== 'string') return undefined;
  return { genesis, policyAsset: typeof policyAsset === 'string' ? policyAsset : undefined };
}

/** Reads a PSBT or a PSET on the network that it points to. A PSET may name a private Elements chain by its genesis hash. */
export async function readPsbtOnNetwork(
  data: UserData,
  choice: NetworkChoice,
  options: UtxoOptions = {},
): Promise<Psbt> {
  const bytes = readBinary(data);
  let stated: NetworkChoice | undefined;
  const read = (network: Network): Psbt => {
    const psbt = attempt(() => decodePsbt(bytes, network, options));
    if (!(psbt instanceof TapwrightError)) return psbt;
    stated ??= statedChain(psbt);
    throw psbt;
  };
  try {
    return (
      await readOnNetwork({ ...choice, fits: psbtFits(bytes) }, read, (psbt, network) =>
        psbtRules(network).fitsNetwork(psbt),
      )
    ).value;
  } catch (error) {
    if (!stated || choice.network !== undefined || choice.genesis !== undefined) throw error;
    return (await readOnNetwork({ ...stated, policyAsset: choice.policyAsset ?? stated.policyAsset }, read)).value;
  }
}
