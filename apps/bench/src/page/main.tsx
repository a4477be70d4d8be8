// The entry point of the benchmark page.

import '../view/view.css';
import './page.css';
import { render } from 'preact';
import { App } from './app.js';

const root = document.getElementById('app') as HTMLElement;
root.replaceChildren();
render(<App />, root);
