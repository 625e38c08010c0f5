import { animationLayout } from './wii/animations.js';

export default animationLayout('SCN0', 'lights, fog and cameras');
