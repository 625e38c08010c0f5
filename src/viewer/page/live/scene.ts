// A model in 3D. This is a bundle of its own, loaded with the first model.
import * as three from 'three';
import { OrbitControls } from 'three/examples/jsm/controls/OrbitControls.js';
import { GLTFLoader } from 'three/examples/jsm/loaders/GLTFLoader.js';
import { button, counted, element, fill, onKeys, span, visible } from '../dom.js';
import { enlarge } from '../glance.js';

const TURN = Math.PI / 12;

export class Scene {
  private readonly renderer = new three.WebGLRenderer({
    antialias: true,
    alpha: true,
    preserveDrawingBuffer: true,
  });
  private readonly canvas = this.renderer.domElement;
  private readonly camera = new three.PerspectiveCamera(40);
  private readonly controls = new OrbitControls(this.camera, this.canvas);
  private readonly scene = new three.Scene();
  private readonly chooser = element('select', { 'aria-label': 'Animation' });
  private readonly facts = span('detail');
  private readonly stage = element(
    'div',
    { class: 'stage' },
    element('div', { class: 'frame' }, this.canvas),
  );
  readonly element = element('div', { class: 'model' }, this.stage);
  private shown:
    | { path: string; model: three.Object3D; mixer: three.AnimationMixer; clips: three.AnimationClip[] }
    | undefined;

  constructor() {
    const { canvas, camera, controls, scene, stage } = this;
    camera.add(new three.DirectionalLight(0xffffff, 1.4).translateX(0.4).translateY(0.6).translateZ(1));
    camera.children.forEach((light) => camera.add((light as three.DirectionalLight).target));
    scene.add(new three.AmbientLight(0xffffff, 1.9), camera);
    Object.assign(canvas, {
      tabIndex: 0,
      role: 'img',
      ariaLabel: 'The model. Arrows turn it, and + and - zoom.',
    });
    controls.addEventListener('change', () => this.draw());
    this.chooser.addEventListener('change', () => this.play());
    new ResizeObserver(() => this.draw()).observe(stage);
    const larger = button('Enlarge', () => stage.closest('dialog') || enlarge(stage));
    stage.append(element('div', { class: 'buttons' }, this.chooser, larger, this.facts));
    onKeys(canvas, {
      ArrowLeft: () => this.orbit(-TURN, 0, 1),
      ArrowRight: () => this.orbit(TURN, 0, 1),
      ArrowUp: () => this.orbit(0, -TURN, 1),
      ArrowDown: () => this.orbit(0, TURN, 1),
      '+': () => this.orbit(0, 0, 0.8),
      '-': () => this.orbit(0, 0, 1.25),
    });
  }

  private orbit(around: number, up: number, zoom: number): void {
    const { camera, controls } = this;
    const { radius, phi, theta } = new three.Spherical().setFromVector3(
      camera.position.clone().sub(controls.target),
    );
    camera.position
      .setFromSpherical(new three.Spherical(radius * zoom, phi + up, theta + around).makeSafe())
      .add(controls.target);
    controls.update();
  }

  private draw(): void {
    const { renderer, camera, canvas } = this;
    const { clientWidth: width, clientHeight: height } = canvas.parentElement as HTMLElement;
    if (width === 0 || height === 0) return;
    if (canvas.clientWidth !== width || canvas.clientHeight !== height) {
      renderer.setPixelRatio(devicePixelRatio);
      renderer.setSize(width, height);
    }
    camera.aspect = width / height;
    camera.updateProjectionMatrix();
    renderer.render(this.scene, camera);
  }

  private play(): void {
    const { mixer, clips = [] } = this.shown ?? {};
    const clip = clips[this.chooser.selectedIndex - 1];
    mixer?.stopAllAction();
    if (clip) mixer?.clipAction(clip).play();
    const started = performance.now();
    const step = (now: number): unknown =>
      this.stage.isConnected && (mixer?.setTime(Math.max(0, now - started) / 1000), this.draw());
    this.renderer.setAnimationLoop(clip ? step : null);
    this.draw();
  }

  private frame(model: three.Object3D): void {
    const { camera, controls } = this;
    const { center, radius: size } = new three.Box3()
      .setFromObject(model, true)
      .getBoundingSphere(new three.Sphere());
    const radius = size > 0 ? size : 1;
    [camera.near, camera.far] = [radius / 500, radius * 50];
    camera.position
      .set(0.5, 0.4, 1)
      .setLength(radius * 2.9)
      .add(center);
    controls.target.copy(center);
    controls.update();
  }

  private release(model: three.Object3D): void {
    this.scene.remove(model);
    model.traverse((node) => {
      if (!(node instanceof three.Mesh)) return;
      node.geometry.dispose();
      for (const material of [node.material].flat())
        for (const part of [material.map, material]) part?.dispose();
    });
  }

  /** The same model keeps its camera and its animation through an edit. */
  async show(path: string, glb: ArrayBuffer): Promise<void> {
    const { scene: model, animations: clips } = await new GLTFLoader().parseAsync(glb, '');
    const { shown, chooser } = this;
    const chosen = shown?.path === path ? chooser.value : undefined;
    if (shown) this.release(shown.model);
    let triangles = 0;
    model.traverse((node) => {
      node.frustumCulled = false;
      if (node instanceof three.Mesh)
        triangles += (node.geometry.index ?? node.geometry.attributes.position).count / 3;
    });
    this.scene.add(model);
    model.updateMatrixWorld(true);
    if (chosen === undefined) this.frame(model);
    this.shown = { path, model, mixer: new three.AnimationMixer(model), clips };
    fill(
      chooser,
      ...['At rest', ...clips.map(({ name }) => visible(name))].map((name) => element('option', {}, name)),
    );
    chooser.selectedIndex = Math.max(
      0,
      [...chooser.options].findIndex(({ value }) => value === chosen),
    );
    chooser.hidden = clips.length === 0;
    this.facts.textContent = counted(triangles, 'triangle');
    this.play();
  }
}
