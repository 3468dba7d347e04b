// The page on which the API can be tried. The token stays in memory, and is gone when the page is left.
const domNode = document.getElementById("api-docs");
SwaggerUIBundle({
  domNode,
  url: domNode.dataset.description,
  deepLinking: false, // it puts a link inside each button, which screen readers cannot reach
  defaultModelsExpandDepth: -1,
  tryItOutEnabled: true,
  validatorUrl: null, // it would send the description to another site
});
