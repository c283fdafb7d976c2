// Listed here, so that filling a menu loads no chain. A test holds both lists to the library's.

export const NETWORK_NAMES: readonly string[] = [
  'bitcoin',
  'testnet',
  'testnet4',
  'signet',
  'mutinynet',
  'regtest',
  'liquid',
  'liquid-testnet',
  'liquid-regtest',
  'stratis',
  'stratis-testnet',
  'stratis-regtest',
  'bitcoinpay',
  'bitcoinpay-testnet',
  'bitcoinpay-privnet',
  'bitcoinpay-mixnet',
];

export const KIND_NAMES: readonly string[] = [
  'address',
  'ark-address',
  'asset',
  'asset-address',
  'asset-proof',
  'asset-psbt',
  'block',
  'control-block',
  'descriptor',
  'header',
  'key',
  'offer',
  'psbt',
  'pset',
  'script',
  'transaction',
];
