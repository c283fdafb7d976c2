// A 2-of-3 wallet, from its addresses to a verified transaction. Run: node examples/multisig.mjs
import {
  combinePsbts,
  deriveAddresses,
  encodeTransaction,
  extractTransaction,
  feeRate,
  finalizePsbt,
  formatAmount,
  fundPsbt,
  parseAmount,
  parseDescriptor,
  parseTxid,
  regtest,
  signPsbt,
  toHex,
} from 'tapwright';
import {
  derivePath,
  formatXpub,
  generateMnemonic,
  keyFingerprint,
  masterKeyFromSeed,
  seedFromMnemonic,
} from 'tapwright/keys';

// Each owner keeps a master key, and shares an account key with its origin.
const owners = [1, 2, 3].map(() => masterKeyFromSeed(seedFromMnemonic(generateMnemonic())));
const path = '48h/1h/0h/2h';
const shared = owners.map((master) => {
  const account = formatXpub(derivePath(master, path), regtest);
  return `[${toHex(keyFingerprint(master.publicKey))}/${path}]${account}/<0;1>/*`;
});

const descriptor = parseDescriptor(`wsh(sortedmulti(2,${shared.join(',')}))`, regtest);
for (const { index, address } of deriveAddresses(descriptor, { to: 2 })) console.log(`address ${index}: ${address}`);

// Say that address 0 was paid. A real wallet reads its coins from a node, with readCoinList.
const coin = { txid: parseTxid('11'.repeat(32)), vout: 0, amount: parseAmount('0.01 BTC'), descriptor, index: 0 };
const { psbt, fee } = fundPsbt(
  {
    coins: [coin],
    payments: [{ to: 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080', amount: parseAmount('250000 sats') }],
    feeRate: feeRate(2.5),
    change: { descriptor, branch: 1, index: 0 },
  },
  regtest,
);
console.log(`fee: ${formatAmount(fee)}`);

// Two owners sign apart. Extracting runs the scripts, and refuses what the network would.
const copies = owners.slice(1).map((master) => signPsbt(psbt, master).psbt);
const tx = extractTransaction(finalizePsbt(combinePsbts(copies)).psbt);
console.log(`transaction: ${toHex(encodeTransaction(tx, regtest))}`);
