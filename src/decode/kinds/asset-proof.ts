import { bitcoin } from '../../bitcoin/networks.ts';
import { explainProof } from '../../taproot-assets/explain.ts';
import { readProofs } from '../../taproot-assets/proof/codec.ts';
import { proofsIn } from '../../taproot-assets/proof/proof.ts';
import { chosenAssetNetwork } from '../asset-network.ts';
import type { Decoder } from '../kind.ts';

export const decode: Decoder = async ({ bytes, options }) => {
  const network = (await chosenAssetNetwork(options)) ?? bitcoin;
  const history = readProofs(bytes());
  return {
    kind: 'asset-proof',
    network: network.name,
    form: 'proofs' in history ? 'file' : 'single',
    proofs: proofsIn(history).map((proof) => explainProof(proof, network)),
    warnings: ['This is what the data claims. `tapwright asset verify` checks it.'],
  };
};
