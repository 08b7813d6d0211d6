import { draw } from './draw.js';
import { element, showDiagram, showFleet, timed } from './panel.js';
import { createWorld, HEIGHT, moveTo, startOutbreak, step, WIDTH } from './world.js';

const canvas = Object.assign(element<HTMLCanvasElement>('map'), { width: WIDTH, height: HEIGHT });
const context = canvas.getContext('2d') as CanvasRenderingContext2D;
const paused = element<HTMLInputElement>('paused');

let agents = createWorld();

function show(): void {
  timed('draw-time', () => draw(agents, context));
  showFleet(agents);
}

function frame(): void {
  if (!paused.checked) {
    timed(`${agents.backend}-time`, () => step(agents));
    show();
  }
  requestAnimationFrame(frame);
}

for (const backend of ['wasm', 'js'] as const) {
  element(backend).onchange = () => {
    agents = moveTo(backend, agents);
    show();
  };
}

element('restart').onclick = () => {
  const { backend } = agents;
  agents.dispose();
  agents = createWorld(backend);
  show();
};

canvas.onpointerdown = canvas.onpointermove = (event) => {
  const scale = WIDTH / canvas.clientWidth;
  if (event.buttons) startOutbreak(agents, event.offsetX * scale, event.offsetY * scale);
};

if (agents.fallbackReason) {
  element<HTMLInputElement>('wasm').disabled = true;
  element('fallback-reason').textContent = agents.fallbackReason;
}

frame();
showDiagram();
