export { confidentialAddress, type LiquidPrefixes, unconfidentialAddress } from './address.ts';
export { liquid, liquidNetworks, liquidRegtest, liquidTestnet } from './networks.ts';
