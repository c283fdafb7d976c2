import type { ComponentChildren, JSX } from 'preact';
import type { Design, Products } from '../../engine/design/design.ts';
import { Copyable, CopyButton } from '../../ui/copy.tsx';
import { Warnings } from '../../ui/notices.tsx';
import { Card } from '../../ui/view.tsx';

function Addresses({ addresses }: Pick<Products, 'addresses'>): JSX.Element {
  if (typeof addresses === 'string') return <p class="help">{addresses}</p>;
  return (
    <>
      {addresses.map((list, branch) => (
        <div key={branch}>
          {addresses.length > 1 && <h3>{branch === 0 ? 'Receiving' : 'Change'}</h3>}
          <ol class="addresses">
            {list.map((address, index) => (
              <li key={address}>
                <span class="index">{index}</span> <code>{address}</code>
                <CopyButton text={address} subject={`address ${branch}/${index}`} />
              </li>
            ))}
          </ol>
        </div>
      ))}
    </>
  );
}

interface ProductProps {
  readonly design: Design;
  /** Further cards, after the descriptor's. */
  readonly children: ComponentChildren;
}

/** The addresses, the descriptor and the wallet policy. */
export function ProductCards({ design, children }: ProductProps): JSX.Element {
  const { products, unbound, network, ledgerObjections } = design;
  if (!products) {
    return (
      <Card title="Addresses">
        <p class="notice plain">
          Give a key for {unbound.join(', ')} to see the addresses and the descriptor on {network}. Sample keys stand in
          on test networks only.
        </p>
        <Warnings warnings={ledgerObjections} />
      </Card>
    );
  }
  const { descriptor, walletPolicy, addresses } = products;
  const caution = unbound.length > 0 && (
    <p class="notice warn">Sample keys stand in for {unbound.join(', ')}. Anyone can sign with them.</p>
  );
  return (
    <>
      <Card title="For your wallet" note={`On ${network}`}>
        {caution}
        <Copyable title="Descriptor" text={descriptor} />
        {'template' in walletPolicy ? (
          <Copyable
            title="Wallet policy"
            text={JSON.stringify({ template: walletPolicy.template, keys: walletPolicy.keys }, null, 2)}
          />
        ) : (
          <p class="notice plain">
            <strong>It has no wallet policy (BIP 388), so a Ledger cannot use it.</strong> {walletPolicy.reason}
          </p>
        )}
        <Warnings warnings={ledgerObjections} />
      </Card>
      {children}
      <Card title="Addresses" note={`On ${network}${caution ? ', from sample keys' : ''}`}>
        <Addresses addresses={addresses} />
      </Card>
    </>
  );
}
