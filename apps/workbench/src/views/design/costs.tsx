import type { JSX } from 'preact';
import { virtualSize } from 'tapwright/bytes';
import type { Cost } from '../../engine/design/costs.ts';
import type { Figures } from '../../engine/design/design.ts';
import { Who } from '../../ui/needs.tsx';
import { Card, Scroller } from '../../ui/view.tsx';

function CostCell({
  cost,
  scale,
  isLeast,
}: {
  readonly cost: Cost;
  readonly scale: number;
  readonly isLeast: boolean;
}): JSX.Element {
  const [least, most] = [virtualSize(cost.least), virtualSize(cost.most)];
  return (
    <div class={isLeast ? 'cost least' : 'cost'} style={{ '--share': cost.most / scale }}>
      <strong>{least === most ? most : `${least}–${most}`} vB</strong>{' '}
      <span>
        {least < most && '≤ '}
        {cost.fee}
      </span>
      {isLeast && <span class="unseen">, the cheapest</span>}
    </div>
  );
}

export function CostCard({
  figures: { paths, pathCount, columns, feeRate },
}: {
  readonly figures: Figures;
}): JSX.Element {
  const scale = Math.max(...columns.flatMap(({ costs }) => costs.map((cost) => cost?.most ?? 0)));
  return (
    <Card title="Cost of each path" note={`One input’s signatures and scripts, at ${feeRate}`}>
      <Scroller title="Costs">
        <table class="grid costs">
          <thead>
            <tr>
              <th scope="col">Path</th>
              {columns.map(({ title, own }) => (
                <th key={title} scope="col">
                  {title} {own && <span class="aside">in use</span>}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {paths.map((needs, row) => {
              const costs = columns.map((column) => column.costs[row]);
              const isLeast = (cost: Cost): boolean =>
                costs.every((other) => !other || other === cost || other.most > cost.most);
              return (
                <tr key={row}>
                  <th scope="row">
                    <Who needs={needs} /> <span class="when">{needs.when}</span>
                  </th>
                  {costs.map((cost, column) => (
                    <td key={column}>
                      {cost ? <CostCell cost={cost} scale={scale} isLeast={isLeast(cost)} /> : 'none'}
                    </td>
                  ))}
                </tr>
              );
            })}
          </tbody>
        </table>
      </Scroller>
      {pathCount !== String(paths.length) && (
        <p class="help">
          These are the first {paths.length} of {pathCount} paths.
        </p>
      )}
      {columns.map(
        ({ title, obstacle }) =>
          obstacle && (
            <p key={title} class="help">
              {title}: {obstacle}
            </p>
          ),
      )}
    </Card>
  );
}
