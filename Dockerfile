FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/coweb
RUN /opt/coweb/bin/pip install --no-cache-dir --constraint requirements.txt .

FROM python:3.11-slim
COPY --from=build /opt/coweb /opt/coweb
RUN useradd --uid 10001 --create-home coweb && install --directory --owner coweb --mode 700 /data
ENV PATH=/opt/coweb/bin:$PATH COWEB_DATA=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["coweb", "serve", "--host", "0.0.0.0"]
