import { animationLayout } from './wii/animations.js';

export default animationLayout('SHP0', 'shapes');
