import { createGame } from './game.js';

const game = createGame();
// Two rings of enemies round the player. Only the inner one is near enough to notice.
for (let i = 0; i < 1000; i++) {
  const radius = i % 2 ? 80 : 300;
  game.spawnEnemy(radius * Math.cos(i), radius * Math.sin(i));
}

for (let second = 1; second <= 4; second++) {
  for (let frame = 0; frame < 60; frame++) game.frame(1 / 60);
  game.swing(30, second === 4);
  console.log(`${second} s`, game.creatures.counts());
}
console.log(`sprites left: ${game.sprites().length}`);
