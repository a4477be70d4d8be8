import main from './suite.ts';

const options = await new Response(Deno.stdin.readable).json();
console.log(JSON.stringify(await main(options)));
