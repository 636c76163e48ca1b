import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import Plot from 'uplot';
import { painter } from '../../../../record/color.ts';
import { elapsed, type Invocation, outcomeOf, startOf } from '../../analysis/invocation.ts';
import { duration, localTime } from '../../analysis/units.ts';
import { formatHeading } from '../../show/heading.ts';
import { linkTo } from './selection.ts';

const HEIGHT = 220;
/** How far from a point the pointer may be, in pixels. */
const REACH = 14;
/** Failures are drawn last, so that nothing covers them. */
const COLOURS = { unknown: '#8b949e', succeeded: '#3b8eea', failed: '#f0483e' };

/** Each invocation's duration at its start. A click opens one, and a drag chooses a stretch of time. */
export function Chart({ runs }: { runs: Invocation[] }) {
  const box = useRef<HTMLDivElement>(null);
  const [near, setNear] = useState<Invocation>();

  useLayoutEffect(() => {
    const element = box.current;
    if (!element) return;
    const points = runs
      .map((run) => ({
        run,
        x: startOf(run) ?? Number.NaN,
        y: Math.max(1, elapsed(run)),
        outcome: outcomeOf(run) ?? 'unknown',
      }))
      .filter(({ x }) => !Number.isNaN(x))
      .sort((a, b) => a.x - b.x);

    function draw(plot: Plot): void {
      const { ctx } = plot;
      const radius = (points.length > 2000 ? 2 : 3.5) * devicePixelRatio;
      ctx.lineWidth = radius / 2;
      for (const [outcome, colour] of Object.entries(COLOURS)) {
        const drawn = new Set<number>();
        [ctx.strokeStyle, ctx.fillStyle] = [colour, `${colour}aa`];
        for (const point of points.filter((each) => each.outcome === outcome)) {
          const [x, y] = [Math.round(plot.valToPos(point.x, 'x', true)), Math.round(plot.valToPos(point.y, 'y', true))];
          if (drawn.size === drawn.add((x >> 1) * 10_000 + (y >> 1)).size) continue;
          const arms = `M${x - radius} ${y - radius}l${2 * radius} ${2 * radius}m0 ${-2 * radius}l${-2 * radius} ${2 * radius}`;
          ctx.beginPath();
          ctx.arc(x, y, radius, 0, 2 * Math.PI);
          if (outcome === 'failed') ctx.stroke(new Path2D(arms));
          else ctx.fill();
        }
      }
    }

    function nearest({ offsetX, offsetY }: MouseEvent): Invocation | undefined {
      let best: { distance: number; run?: Invocation } = { distance: REACH };
      for (const { x, y, run, outcome } of points) {
        // Of two points in one place, the failure is on top.
        const distance =
          Math.hypot(plot.valToPos(x, 'x') - offsetX, plot.valToPos(y, 'y') - offsetY) - (outcome === 'failed' ? 2 : 0);
        if (distance < best.distance) best = { distance, run };
      }
      return best.run;
    }

    function chooseTime({ select: { left, width } }: Plot): void {
      const [since = '', until = ''] = [left, left + width].map((place) =>
        new Date(plot.posToVal(place, 'x')).toJSON(),
      );
      if (width > 0) location.assign(linkTo({ since, until }));
    }

    const axis = { stroke: '#7d8590', grid: { stroke: '#7d859030', width: 1 }, ticks: { show: false } };
    const [first = 0, last = 0] = [points[0]?.x, points.at(-1)?.x];
    const margin = 500 + (last - first) / 80;
    const options: Plot.Options = {
      ...{ width: element.clientWidth, height: HEIGHT, ms: 1, legend: { show: false } },
      cursor: { x: false, y: false, points: { show: false }, drag: { setScale: false, dist: 6 } },
      scales: {
        x: { range: () => [Math.round(first - margin), last + margin] },
        y: { distr: 3, range: (_plot, least, most) => [Math.min(least / 1.5, most / 10), most * 1.5] },
      },
      series: [{}, { paths: () => null, points: { show: false } }],
      axes: [
        {
          ...axis,
          space: 90,
          size: 28,
          values: (_plot, times, _axis, _space, step) => times.map((time) => tick(time, step)),
        },
        {
          ...axis,
          size: 64,
          splits: (_plot, _axis, least, most) => TICKS.filter((ms) => ms >= least && ms <= most),
          filter: (_plot, all) => all,
          values: (_plot, all) => all.map(duration),
        },
      ],
      hooks: { draw: [draw], setSelect: [chooseTime] },
    };
    const plot = new Plot(options, [points.map(({ x }) => x), points.map(({ y }) => y)], element);
    plot.over.onmousemove = (event) => setNear(nearest(event));
    plot.over.onmouseleave = () => setNear(undefined);
    plot.over.onclick = (event) => location.assign(linkTo({ open: nearest(event)?.id ?? '' }));
    const resizing = new ResizeObserver(
      () => plot.width !== element.clientWidth && plot.setSize({ width: element.clientWidth, height: HEIGHT }),
    );
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      plot.destroy();
    };
  }, []);

  return (
    <section>
      <h2>Duration over time</h2>
      <div
        ref={box}
        role="img"
        aria-label="Each invocation's duration. The list below has the same invocations."
        style={{ cursor: near ? 'pointer' : 'col-resize' }}
      />
      <small class="legend">
        {near ? (
          formatHeading(near, near.id, false, painter(false))
        ) : (
          <>
            <span class="blue">●</span> succeeded <span class="red">✕</span> failed <span class="dim">●</span> outcome
            unknown <span class="dim">· Click a point to open it, or drag across a stretch of time.</span>
          </>
        )}
      </small>
    </section>
  );
}

const TICKS = [1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_200_000, 3_600_000, 18_000_000];

function tick(time: number, step: number): string {
  const text = localTime(time);
  if (step < 1000) return `${text.slice(11, 19)}.${String(time % 1000).padStart(3, '0')}`;
  return step < 60_000 ? text.slice(11, 19) : text.slice(step < 3_600_000 ? 11 : 5, 16);
}
